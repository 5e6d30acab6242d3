import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { Connection } from '../../src/rsp/connection.js';
import { Session } from '../../src/session/session.js';
import { drive } from '../support/debug.js';
import { build } from '../support/fixtures.js';
import { relayTo } from '../support/rewriting-relay.js';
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

async function debugOverLink(fixture) {
  const executable = await build(fixture);
  const link = await slowLink(executable);
  onTestFinished(link.close);
  return { link, ...drive(await Session.remote({ address: link.address, executable }), fixture) };
}

test('next, then stack and locals, waits for at most 8 round trips', async () => {
  const { link, run, runTo, where } = await debugOverLink('basics');
  await runTo('values');
  await run('stack', 'locals');
  const counts = [];
  let printed = '';
  while ((await where()) !== 'release') {
    const { result, roundTrips } = await link.measure(() => run('next', 'stack', 'locals'));
    counts.push(roundTrips);
    printed = result;
  }
  expect(printed).toMatch(/in main\.main\s.*in runtime\.main\s.*quotient = 3\s+total = 24/s);
  expect(counts).toHaveLength(8);
  expect(Math.max(...counts)).toBeLessThanOrEqual(8);
});

test('a trap that the stub refuses after the resume was sent stops the program, and is told', async () => {
  const executable = await build('spin');
  const link = await slowLink(executable);
  onTestFinished(link.close);
  let refuses = false;
  const { address } = await relayTo(connect(link.address), (reply) => {
    if (!refuses || reply !== 'OK') return reply;
    refuses = false;
    return 'E01';
  });
  const { run, runTo } = drive(await Session.remote({ address, executable }), 'spin');
  await runTo('turn');
  await run('step-instruction');
  refuses = true;
  expect(await run('break @turn', 'continue')).toContain('cannot set a breakpoint at');
  expect(await run('continue')).toMatch(/> \[Breakpoint 2\] main\.turn/);
});
