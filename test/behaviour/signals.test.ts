import { describe, expect, test } from 'vitest';
import { debug } from '../support/debug.js';
import { GO_VERSIONS } from '../support/fixtures.js';

describe.each(GO_VERSIONS)('Go $go', (variant) => {
  test("the program's signals reach it once each, through steps and breakpoints", async () => {
    const { session, run, runTo, output } = await debug('signals', variant);
    await runTo('work');
    await run('trace @send', 'break runtime.futex if false', 'trace syscall.RawSyscall6');
    while ((await session.run.step('next')).state === 'stopped' && !output());
    if (!session.hasExited) await run('continue');
    expect(output()).toBe('100 100 100 100 0\n');
    expect(session.breakpoints.get(2).totalHits).toBe(400);
  });

  test('interrupts at any moment lose no hit and stop nothing later', async () => {
    const { session, run, output } = await debug('hits', variant, {
      env: { ...process.env, GOMAXPROCS: '8' },
    });
    await run('break @pass');
    let [hits, interrupts] = [0, 0];
    for (let turn = 0; !session.hasExited; turn++) {
      session.run.interrupt();
      const running = session.run.continue();
      const isInterrupted = turn % 2 === 0;
      if (isInterrupted) {
        for (let delay = 0; delay < turn % 37; delay++) await new Promise(setImmediate);
        session.run.interrupt();
        session.run.interrupt();
      }
      const { reasons = [] } = await running;
      if (reasons.includes('breakpoint')) hits++;
      if (reasons.includes('interrupt')) {
        expect(isInterrupted).toBe(true);
        interrupts++;
      }
    }
    expect([hits, output()]).toEqual([2000, '2000\n']);
    expect(interrupts).toBeGreaterThan(0);
  });
});
