import { expect, test } from 'sonde-debugger/testing';
import { describe } from 'vitest';
import { build, GO_VERSIONS } from '../support/fixtures.js';

const WRITTEN = /^(main\.(main|backInGo)|inner|outer|crash)$/;
const ON_FAULT = ['runtime.sighandler', { condition: 'sig == 11' }] as const;

const functionsOf = async (session) => (await session.stack()).map((frame) => frame.function);

describe.each(GO_VERSIONS)('Go $go', (variant) => {
  test.for([false, true])(
    'Go calls C calls C calls Go, twice over: optimised %s',
    async (optimized, { sonde }) => {
      const program = await build('mixed', { ...variant, optimized });
      const session = await sonde.launch({ program });
      await session.runTo('@in-go');
      const stack = await functionsOf(session);
      const round = ['main.backInGo', 'inner', 'outer'];
      expect(stack.filter((name) => WRITTEN.test(name))).toEqual([...round, ...round, 'main.main']);
      await expect(session).toHaveStack(['@in-go', '...', 'runtime.goexit']);
      await expect(session).toHaveValue('kept', 100, { frame: stack.indexOf('inner') });
      await expect(session).toHaveValue('kept', 101, { frame: stack.lastIndexOf('inner') });
      await expect(session).toHaveValue('doubled', 3, { frame: stack.lastIndexOf('outer') });
    },
  );

  test('C code can be stepped, over a callback into Go', async ({ sonde }) => {
    const session = await sonde.launch({ program: await build('mixed', variant) });
    await session.runTo('@in-c');
    await session.next();
    await expect(session).toBeStoppedAt('@after-callback');
    await expect(session).toHaveValue('result', 108);
  });

  test('a signal handler leads down to the faulting frame in C', async ({ sonde }) => {
    const session = await sonde.launch({ program: await build('mixed', variant), args: ['crash'] });
    await session.runTo(...ON_FAULT);
    await expect(session).toHaveStack(['...', '@c-fault', '...']);
    const stack = await functionsOf(session);
    expect(stack.filter((name) => WRITTEN.test(name))).toEqual(['crash', 'main.main']);
  });

  test('a signal handler leads down to the faulting frame in Go, with its variables', async ({
    sonde,
  }) => {
    const session = await sonde.launch({
      program: await build('crash', variant),
      args: ['survive'],
    });
    await session.runTo(...ON_FAULT);
    await expect(session).toHaveStack(['...', '@fault', '...']);
    const frame = (await functionsOf(session)).indexOf('main.follow');
    await expect(session).toHaveValue('pointer', null, { frame });
  });

  test('the system stack leads back to the goroutine', async ({ sonde }) => {
    const session = await sonde.launch({
      program: await build('steps', variant),
      args: ['spawns'],
    });
    await session.runTo('@go');
    await session.runTo('runtime.newproc1');
    await expect(session).toHaveStack([
      'runtime.newproc1',
      'runtime.newproc.func1',
      'runtime.systemstack',
      'runtime.newproc',
      'main.spawns',
      '...',
    ]);
  });
});
