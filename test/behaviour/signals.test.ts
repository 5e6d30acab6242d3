import { expect, test } from 'sonde-debugger/testing';
import { describe } from 'vitest';
import { promptOf } from '../support/debug.js';
import { build, GO_VERSIONS } from '../support/fixtures.js';

describe.each(GO_VERSIONS)('Go $go', (variant) => {
  test("the program's signals reach it once each, through steps and breakpoints", async ({
    sonde,
  }) => {
    const session = await sonde.launch({ program: await build('signals', variant) });
    await session.runTo('@work');
    // The prompt's tracepoints fire in the middle of a step, which then goes on.
    const prompt = promptOf(session, 'signals');
    await prompt.run('trace sends @send', 'trace syscall.RawSyscall6');
    await session.breakAt('runtime.futex', { condition: 'false' });
    while ((await session.next()).state === 'stopped' && !session.stdout);
    if (session.state !== 'exited') await session.runToExit();
    expect(session.stdout).toBe('100 100 100 100 0\n');
    expect(prompt.session.breakpoints.get('sends').totalHits).toBe(400);
  });

  test('pauses at any moment lose no hit and stop nothing later', async ({ sonde }) => {
    const program = await build('hits', variant);
    const session = await sonde.launch({ program, env: { GOMAXPROCS: '8' } });
    await session.breakAt('@pass');
    let [hits, pauses] = [0, 0];
    for (let turn = 0; session.state !== 'exited'; turn++) {
      await session.pause();
      const running = session.continue();
      const isPaused = turn % 2 === 0;
      if (isPaused) {
        for (let delay = 0; delay < turn % 37; delay++) await new Promise(setImmediate);
        await Promise.all([session.pause(), session.pause()]);
      }
      const { reason } = await running;
      if (reason === 'breakpoint') hits++;
      if (reason === 'pause') {
        expect(isPaused).toBe(true);
        pauses++;
      }
    }
    expect([hits, session.stdout]).toEqual([2000, '2000\n']);
    expect(pauses).toBeGreaterThan(0);
  });
});
