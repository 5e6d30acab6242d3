import { expect, test } from 'vitest';
import { debug } from '../support/debug.js';
import { GO_VERSIONS } from '../support/fixtures.js';

const ROUTE = [
  ['next', 'yield'],
  ['next', 'call'],
  ['step', 'callee'],
  ['next', 'counted'],
  ['step', 'callee-return'],
  ['stepout', 'call'],
  ['next', 'after-call'],
  ['next', 'last'],
];

test.each(GO_VERSIONS)(
  '100 runs of steps among busy goroutines keep their goroutine and every hit: Go $go',
  async (variant) => {
    const { session, run, nameOf } = await debug('busy', variant, {
      env: { ...process.env, GOMAXPROCS: '8' },
    });
    let traced = 0;
    session.events.on('trace', () => traced++);
    await run('break @work if worker % 8 == 0', 'trace @counted');
    for (let round = 0; round < 100; round++) {
      const { goroutine, location } = await session.run.continue();
      expect(nameOf(location)).toBe('work');
      for (const [kind, marker] of ROUTE) {
        const stop = await session.run.step(kind);
        expect([nameOf(stop.location), stop.goroutine]).toEqual([marker, goroutine]);
      }
    }
    expect((await session.run.continue()).state).toBe('exited');
    expect(session.breakpoints.get(2).totalHits).toBe(800);
    // A hundred of the hits came together with the end of a step.
    expect(traced).toBe(700);
  },
);
