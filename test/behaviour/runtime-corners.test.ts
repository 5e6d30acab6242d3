import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openObjectFile } from '../../src/binary/open.js';
import { openCore } from '../support/cores.js';
import { debug } from '../support/debug.js';
import { build } from '../support/fixtures.js';
import { minidumpOf } from '../support/minidump.js';
import { scratchFolder } from '../support/scratch.js';

// Since Linux 6.11 that leads into the kernel's own code, on the goroutine's stack.
test('the stack is whole at each instruction of a call for random bytes', async () => {
  const { run, runTo, functions } = await debug('random');
  await runTo('warm');
  await run('break runtime.vgetrandom');
  for (let call = 0; call < 2; call++) {
    await run('continue');
    const [, ...callers] = await functions();
    expect(callers).toContain('main.draw');
    for (let names = await functions(), steps = 0; steps < 60; steps++) {
      expect(names.slice(-callers.length)).toEqual(callers);
      if (!names.includes('runtime.vgetrandom')) break;
      await run('step-instruction');
      names = await functions();
    }
  }
});

test('a stack leads from the crash stack to the system stack that overflowed', async () => {
  const { run, functions } = await debug('random');
  await run('break entry runtime.newproc1 if callergp.goid == 1', 'continue', 'clear entry');
  const before = await functions();
  expect(before).toContain('runtime.main');
  expect(await run('set runtime.curg.m.g0.stackguard0 = 1<<62', 'continue')).toContain('throw');
  const names = await functions();
  expect(names).toContain('runtime.switchToCrashStack0');
  expect(names.slice(-before.length)).toEqual(before);
});

test("an error number of Windows is not given the words of one of Go's own", async () => {
  const env = { GOOS: 'windows', GOARCH: 'amd64' };
  const executable = await build('errnos', { optimized: true, env });
  const file = openObjectFile(executable);
  const memory = ['.rdata', '.data'].map((name) => {
    const section = file.section(name);
    return [section.address, section.readSync()];
  });
  const [base, rip] = [file.section('.text').address - 0x1000n, file.symbolValue('main.main')];
  file.close();
  const dump = minidumpOf({ base, memory, rip, rsp: 0n, xmm0: 0 });
  const { run } = await openCore('errnos', executable, join(scratchFolder({ dump }), 'dump'));
  expect(await run('print main.numbers[0]')).not.toContain('"');
  expect(await run('print main.numbers[1]')).toContain('"address already in use"');
});
