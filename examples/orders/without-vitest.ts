// The library alone, under Node's own runner. Run with: npx tsc && node --test dist/without-vitest.js

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ExitedError, launch } from 'sonde-debugger';

test('the stock goes down by what was shipped', async ({ signal }) => {
  await using session = await launch({ program: { package: '.' }, signal });
  await session.runTo('@done', { signal });
  const expected = new Map(Object.entries({ tea: 3n, rice: 2n }));
  assert.deepEqual(await session.evaluate('stock'), expected);
  await assert.rejects(session.runTo('main.ship', { timeout: 60_000 }), ExitedError);
});
