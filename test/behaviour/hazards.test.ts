import { describe, expect, onTestFinished, test } from 'vitest';
import { Session } from '../../src/session/session.js';
import { converse } from '../support/cli.js';
import { debug } from '../support/debug.js';
import { build, locationOf } from '../support/fixtures.js';

describe.each(['default', 'lldb'] as const)('the %s backend', (backend) => {
  test("threads that meet the program's own trap together are each reported", async () => {
    const env = { ...process.env, GOMAXPROCS: '8' };
    const { session } = await debug('hazards', {}, { backend, env, args: ['traps'] });
    let stops = 0;
    while ((await session.run.continue()).state === 'stopped') stops++;
    expect(stops).toBe(80);
  });

  test("a forked child is spared its parent's watchpoint, which goes on working", async () => {
    const { run, runTo, output } = await debug('hazards', {}, { backend, args: ['fork'] });
    await runTo('fork');
    await run('watch -w watched', 'continue');
    expect(await run('print watched')).toBe('1');
    await run('continue');
    expect(output()).toBe('the child ended with 0\n');
  });

  test('rare signals arrive, and one that kills is named by its own number', async () => {
    const { session } = await debug('hazards', {}, { backend, args: ['signals'] });
    expect(await session.run.continue()).toMatchObject({ status: { signal: 'signal 34' } });
  });
});

test('an interrupt that a breakpoint overtook does not outlive a remote detach', async () => {
  const executable = await build('server');
  // gdbserver signals a process group.
  const { child, see } = converse('setsid', [executable]);
  const [address] = await see(/127\.0\.0\.1:\d+(?=\n)/);
  let onTrap = () => {};
  const session = await Session.remote({
    address: `| exec gdbserver --once --attach - ${child.pid}`,
    executable,
    logPacket: (_, packet) => /^T05.*swbreak/.test(packet) && onTrap(),
  });
  onTestFinished(() => session.close());
  await session.breakpoints.set({ location: locationOf('server', 'greet') });
  onTrap = () => session.run.interrupt();
  const ask = async (path) => (await fetch(`http://${address}${path}`)).text();
  const first = ask('/first');
  expect((await session.run.continue()).reasons).toEqual(['breakpoint']);
  await session.close();
  expect([await first, await ask('/second')]).toEqual(['hello /first', 'hello /second']);
});

test.each([0, 1])("a timer's channel has the capacity that Go gives it: %i", async (capacity) => {
  const env = { ...process.env, GODEBUG: `asynctimerchan=${capacity}` };
  const { run, runTo } = await debug('hazards', {}, { env, args: ['timer'] });
  await runTo('timer');
  expect(await run('print capacity', 'print cap(timer.C)')).toBe(`${capacity}\n${capacity}`);
});

test('a stack is followed out of the race detector', async () => {
  const { run, runTo, functions } = await debug('raced', { optimized: true, flags: ['-race'] });
  await runTo('add');
  const callers = ['main.add', 'main.main', 'runtime.main', 'runtime.goexit'];
  for (let count = 0; count < 100 && !(await functions())[0].startsWith('__tsan'); count++) {
    await run('step-instruction');
    expect((await functions()).slice(-4)).toEqual(callers);
  }
  expect(await functions()).toEqual([expect.stringMatching(/^__tsan/), ...callers]);
});
