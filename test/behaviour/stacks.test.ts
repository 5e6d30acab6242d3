import { describe, expect, test } from 'vitest';
import { debug } from '../support/debug.js';
import { GO_VERSIONS } from '../support/fixtures.js';

const WRITTEN = /^(main\.(main|backInGo)|inner|outer|crash)$/;

describe.each(GO_VERSIONS)('Go $go', (variant) => {
  test.each([false, true])(
    'Go calls C calls C calls Go, twice over: optimised %s',
    async (optimized) => {
      const { run, runTo, functions } = await debug('mixed', { ...variant, optimized });
      await runTo('in-go');
      const stack = await functions();
      const round = ['main.backInGo', 'inner', 'outer'];
      expect(stack.filter((name) => WRITTEN.test(name))).toEqual([...round, ...round, 'main.main']);
      expect(stack.at(-1)).toBe('runtime.goexit');
      expect(await run(`frame ${stack.indexOf('inner')} print kept`)).toBe('100');
      expect(await run(`frame ${stack.lastIndexOf('inner')} print kept`)).toBe('101');
      expect(await run(`frame ${stack.lastIndexOf('outer')} print doubled`)).toBe('3');
    },
  );

  test('C code can be stepped, over a callback into Go', async () => {
    const { run, runTo, visit } = await debug('mixed', variant);
    await runTo('in-c');
    expect(await visit('next')).toEqual(['after-callback']);
    expect(await run('print result')).toBe('108');
  });

  test('a signal handler leads down to the faulting frame in C', async () => {
    const { session, run, nameOf, functions } = await debug('mixed', variant, { args: ['crash'] });
    await run('break runtime.sighandler if sig == 11', 'continue');
    expect((await session.stacks.read()).frames.map(nameOf)).toContain('c-fault');
    expect((await functions()).filter((name) => WRITTEN.test(name))).toEqual([
      'crash',
      'main.main',
    ]);
  });

  test('a signal handler leads down to the faulting frame in Go, with its variables', async () => {
    const { session, run, nameOf } = await debug('crash', variant, { args: ['survive'] });
    await run('break runtime.sighandler if sig == 11', 'continue');
    const places = (await session.stacks.read()).frames.map(nameOf);
    expect(await run(`frame ${places.indexOf('fault')} print pointer`)).toBe('*int nil');
  });

  test('the system stack leads back to the goroutine', async () => {
    const { run, runTo, functions } = await debug('steps', variant, { args: ['spawns'] });
    await runTo('go');
    await run('break runtime.newproc1', 'continue');
    expect((await functions()).slice(0, 5)).toEqual([
      'runtime.newproc1',
      'runtime.newproc.func1',
      'runtime.systemstack',
      'runtime.newproc',
      'main.spawns',
    ]);
  });
});
