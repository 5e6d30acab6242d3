// Differences from Delve that showed in large programs: see scripts/compare.

import { describe, expect, test } from 'vitest';
import { limitsFromWire, variableToWire } from '../../src/rpc/wire/variables.js';
import { debug } from '../support/debug.js';
import { GO_VERSIONS } from '../support/fixtures.js';

describe.each(GO_VERSIONS)('Go $go', (variant) => {
  test("stops and steps in a package's initialiser, and spells times for clients", async () => {
    const { session, run, runTo, visit } = await debug('startup', variant);
    const [{ sites }] = await session.breakpoints.set({ location: 'main.double' });
    await runTo('first');
    const { functionName, functionEntry } = await session.stacks.location();
    expect(functionName).toBe('main.init');
    const [atEntry] = await session.breakpoints.set({ addresses: [functionEntry] });
    expect(atEntry.sites[0].line).toBeGreaterThan(0);
    await run('continue');
    expect((await session.stacks.location()).pc).toBe(sites[0].address);
    await run('clearall');
    expect(await visit('stepout', 'next')).toEqual(['first', 'second']);

    await runTo('main');
    const limits = { ...limitsFromWire(null), maxArrayValues: 200 };
    const read = (name) => session.variables.evaluate(name, { limits });
    expect(variableToWire(await read('epoch')).value).toBe('2023-11-14T22:13:20Z');
    expect((await read('zoned')).value).toBe('2023-11-14T20:43:20-01:30');
    expect((await read('started')).value).toMatch(/^\d{4}-\S+T\S+, \+\d+$/);
    expect((await read('moments')).children[199].value).toBe('2023-11-14T22:13:20Z');
  });
});

test('shows a slice whose capacity is optimised out', async () => {
  const { session, run, runTo } = await debug('startup', { optimized: true });
  await runTo('total');
  expect(await run('print numbers')).toBe('[]int len: 3, cap: ?, [2,4,3]');
  expect(await run('print cap(numbers)')).toContain('optimised out');
  expect(variableToWire(await session.variables.evaluate('numbers')).cap).toBe(0);
});

test('finds the body of a loop in a generic function', async () => {
  const { session } = await debug('ranges');
  const [{ sites }] = await session.breakpoints.set({ location: 'walk-range1' });
  expect(sites[0].functionName).toMatch(/^main\.walk\[.+\]-range1$/);
});
