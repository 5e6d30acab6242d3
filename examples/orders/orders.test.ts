// Run with: npx vitest run

import { expect, test } from 'sonde-debugger/testing';

const program = { package: '.' };

test('an order that is not in stock is refused', async ({ sonde }) => {
  const session = await sonde.launch({ program });
  await session.runTo('@refused');

  await expect(session).toHaveValue('order', { ID: 2n ** 63n + 2n, Item: 'rice', Quantity: 3 });
  await expect(session).toHaveValue('stock["tea"]', 3);
  await expect(session).toHaveStack(['main.ship', 'main.process.func1', '...']);
  await session.next();
  await expect(session).toBeStoppedAt('main.ship');
  await expect(session).toHaveValue('stats', { Shipped: 1, Refused: 1 });
});

test('each order is handled once, and the worker does not stay behind', async ({ sonde }) => {
  const session = await sonde.launch({ program });
  const items = [];
  for await (const hit of session.trace('main.ship', { values: ['order.Item'] })) {
    if (items.push(hit.values[0]) === 2) break;
  }
  expect(items).toEqual(['tea', 'rice']);

  await session.runTo('@done');
  await expect(session).toHaveNoLeakedGoroutines();
  expect(await session.runToExit()).toEqual({ state: 'exited', code: 0 });
  expect(session.stdout).toBe('shipped 1, refused 1\n');
});

test('an order for nothing is a panic', async ({ sonde }) => {
  const session = await sonde.launch({ program, args: ['-rice=0'] });
  expect(await session.continue()).toMatchInlineSnapshot(
    `stopped (panic: an order for nothing) in runtime.fatalpanic`,
  );
  await expect(session).toHaveStack(['...', '@empty', '...']);
});
