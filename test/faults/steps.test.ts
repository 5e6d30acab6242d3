import { describe, expect, test } from 'vitest';
import { debug } from '../support/debug.js';
import { IS_SOAK } from './trials.js';

describe.each(['gdbserver', 'lldb'] as const)('during a step under %s', (backend) => {
  test('the program forks, execs and exits', async () => {
    const args = ['fork', 'exec'];
    const { run, runTo, visit, output } = await debug('steady', {}, { backend, args });
    await runTo('fork');
    // The child runs through the step's own traps.
    expect(await visit('next')).toEqual(['forked']);
    await runTo('exec');
    expect(output()).toBe('exit status 7\n');
    await run('break @exit');
    expect(await visit('next')).toEqual(['exit']);
    expect(await run('next')).toMatch(/has exited with status 7/);
  });

  test('a flood of signals moves no step', async () => {
    const { run, runTo, visit } = await debug('steady', {}, { backend, args: ['flood'] });
    for (let round = 0; round < (IS_SOAK ? 100 : 3); round++) {
      await runTo('weigh');
      expect(await visit('step-instruction', 'next')).toEqual(['weigh', 'weighed']);
      expect(await run('print total', 'print turn')).toBe(`42\n${round}`);
    }
  });
});
