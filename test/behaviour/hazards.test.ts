import { describe, expect, test } from 'vitest';
import { debug } from '../support/debug.js';

describe.each(['default', 'lldb'] as const)('the %s backend', (backend) => {
  test('rare signals arrive, and one that kills is named by its own number', async () => {
    const { session } = await debug('hazards', {}, { backend, args: ['signals'] });
    expect(await session.run.continue()).toMatchObject({ status: { signal: 'signal 34' } });
  });
});

test.each([0, 1])("a timer's channel has the capacity that Go gives it: %i", async (capacity) => {
  const env = { ...process.env, GODEBUG: `asynctimerchan=${capacity}` };
  const { run, runTo } = await debug('hazards', {}, { env, args: ['timer'] });
  await runTo('timer');
  expect(await run('print capacity', 'print cap(timer.C)')).toBe(`${capacity}\n${capacity}`);
});
