import { expect, test } from 'vitest';
import { debug } from '../support/debug.js';
import { MATRIX } from '../support/fixtures.js';

const RUNS = [...Array(20).fill(MATRIX[0]), ...MATRIX.slice(1)];

test.each(RUNS)(
  'eight goroutines give exactly 2,000 hits: run %#, Go $go, $link',
  async (variant) => {
    const env = { ...process.env, GOMAXPROCS: '8' };
    const { session, run, output } = await debug('hits', variant, { env });
    await run('break @pass');
    let stops = 0;
    while ((await session.run.continue()).state === 'stopped') stops++;
    expect(stops).toBe(2000);
    expect([...session.breakpoints.get(1).hitsByGoroutine.values()]).toEqual(Array(8).fill(250));
    expect(output()).toBe('2000\n');
  },
);
