import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { Connection } from '../../src/rsp/connection.js';
import { build } from '../support/fixtures.js';
import { slowLink } from '../support/slow-link.mjs';

test('the link counts waits, and not packets', async () => {
  const link = await slowLink(await build('basics'));
  onTestFinished(link.close);
  const socket = connect(link.address);
  const connection = new Connection({ input: socket, output: socket });
  await connection.negotiateNoAck();
  const ask = (count) => Promise.all(Array.from({ length: count }, () => connection.request('g')));
  const cost = await link.measure(async () => {
    for (const count of [1, 500, 2]) await ask(count);
  });
  expect(cost).toMatchObject({ roundTrips: 3, packets: 503 });
});
