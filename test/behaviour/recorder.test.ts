// Where the recorder starts, ends and gives up. Going back in it is in reverse.test.ts.

import { describe, expect, test } from 'vitest';
import { debug } from '../support/debug.js';

describe.each(['gdbserver', 'lldb'] as const)('under %s', (backend) => {
  test('an unknown system call ends the history, and running on is live', async () => {
    const { run, runTo, where, output, session } = await debug('recorded', {}, { backend });
    await runTo('unknown');
    await run('record', 'break @done');
    const refusal = /about to make system call sysinfo, whose effects sonde does not know/;
    expect(await run('continue')).toMatch(refusal);
    await run('rewind');
    expect(await where()).toBe('unknown');
    expect(await run('print shared[0]')).toContain('is shared, so its past is not known');
    expect(await run('continue')).toMatch(refusal);

    await run('continue');
    expect([await where(), session.recorder.status()]).toEqual(['done', undefined]);
    expect(await run('continue')).toContain('exited with status 0');
    expect(output()).toContain('done 298');
  });

  test.each([[[]], [['record']]])(
    "the program's own trap stops a step, after %j",
    async (first) => {
      const { run, where } = await debug('steps', {}, { backend, args: ['hardcoded'] });
      await run('break runtime.Breakpoint', 'continue', 'clearall', ...first);
      expect(await run('step-instruction 20')).toContain('[hardcoded-breakpoint] main.hardcoded()');
      expect(await where()).toBe('after-hardcoded');
    },
  );

  test('a long run is interrupted, and keeps only its newest part', async () => {
    const { session, run, runTo } = await debug('recorded', {}, { backend, args: ['spin'] });
    await runTo('spin');
    const limit = 100_000;
    await session.recorder.start({ limit });
    await run('check first');
    const running = run('continue');
    await expect.poll(() => session.recorder.status().start).toBeGreaterThan(50);
    session.run.interrupt();
    await running;
    const { start, bytes } = session.recorder.status();
    expect(bytes).toBeLessThanOrEqual(limit);
    const now = Number(await run('print counter'));

    expect(await run('restart c1')).toContain(`outside the recording, which holds ${start} to`);
    expect(await run('rewind')).toContain('has been dropped');
    const then = Number(await run('print counter'));
    expect(9 < then && then < now).toBe(true);
    await run('record stop');
    expect(Number(await run('print counter'))).toBe(now);
  });
});

test('writes are part of the history, and traps and watchpoints outlast it', async () => {
  const { run, runTo, where } = await debug('recorded');
  await runTo('swap');
  await run('break @print', 'watch -w counter', 'record', 'set total = 1000');
  expect(await run('continue')).toContain('watchpoint on [counter]');
  await run('clear 3', 'break @computed', 'continue', 'rewind');
  expect([await where(), await run('print total')]).toEqual(['swap', '101']);
  expect(await run('set total = 1')).toMatch(/the past cannot be changed; "restart \d+" returns/);

  // The breakpoint at the present has been reported, and must not be again.
  await run('record stop');
  expect([await where(), await run('print total')]).toEqual(['computed', '1000']);
  await run('watch -w total');
  expect(await run('record', 'record stop', 'continue')).toContain('watchpoint on [total]');
  await run('clear 5', 'continue');
  expect(await where()).toBe('print');
});

test('watchpoints see what the kernel writes, and may be too many to end the recording', async () => {
  const { run, runTo, functions } = await debug('recorded', { optimized: true });
  await runTo('read');
  await run('record', ...[50, 60, 70, 80, 90].map((index) => `watch -w spare[${index}]`));
  expect(await run('continue')).toContain('watchpoint on [spare[50]]');
  expect(await functions()).toContain('syscall.read');
  expect(await run('record stop')).toContain('clear some first');
  expect(await run('clearall', 'record stop')).toContain('Recording stopped');
});

test('C code ends the history', async () => {
  const { run, functions } = await debug('mixed', { optimized: true });
  await run('break runtime.asmcgocall', 'break main.main', 'toggle 1', 'continue', 'toggle 1');
  await run('continue', 'clearall', 'record');
  expect(await run('continue')).toContain('is in C code');
  await run('rev step-instruction');
  expect((await functions())[0]).toMatch(/^runtime.asmcgocall/);
});

test('the end of the program is a stop, from which one can go back', async () => {
  const { run, functions } = await debug('recorded');
  await run('break runtime.exit', 'continue', 'clearall', 'record');
  expect(await run('continue')).toContain('is about to end the program');
  expect((await functions())[0]).toBe('runtime.exit');
  expect(await run('continue')).toContain('exited with status 0');
  expect(await run('record status')).toBe('Not recording.');
});

test('what cannot be recorded is refused', async () => {
  const { run } = await debug('recorded');
  expect(await run('record stop')).toContain('not recording');
  expect(await run('record -limit 0')).toContain('Command failed');
  expect(await run('record -limit 99999')).toContain('at most 2048 MiB');
  expect(await run('record on')).toContain('unexpected "on"');
  expect(await run('record', 'record')).toContain('already recording');

  const stripped = await debug('tiny', { flags: ['-ldflags=-s -w'] });
  expect(await stripped.run('record')).toContain('no debug information');
  const emulated = await debug('tiny', { env: { GOARCH: 'arm64' } });
  expect(await emulated.run('record')).toContain('lets the other threads run on');
  const other = await debug('tiny', { env: { GOARCH: '386' } });
  expect(await other.run('record')).toContain('cannot record on 386');
});
