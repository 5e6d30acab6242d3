import { expect, test } from 'sonde-debugger/testing';
import { promptOf } from '../support/debug.js';
import { build, MATRIX } from '../support/fixtures.js';

const RUNS = [...Array(20).fill(MATRIX[0]), ...MATRIX.slice(1)];

test.for(RUNS)(
  'eight goroutines give exactly 2,000 hits: run %#, Go $go, $link',
  async (variant, { sonde }) => {
    const program = await build('hits', variant);
    const session = await sonde.launch({ program, env: { GOMAXPROCS: '8' } });
    const breakpoint = await session.breakAt('@pass');
    const seen = new Map();
    for await (const { goroutine } of session.trace('@pass'))
      seen.set(goroutine, (seen.get(goroutine) ?? 0) + 1);
    expect([...seen.values()]).toEqual(Array(8).fill(250));
    expect(breakpoint.hits).toBe(2000);
    expect(promptOf(session, 'hits').session.breakpoints.get(1).hitsByGoroutine).toEqual(seen);
    expect(session.stdout).toBe('2000\n');
  },
);
