import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { Connection } from '../../src/rsp/connection.js';
import { Session } from '../../src/session/session.js';
import { runEveryLine } from '../support/conditions.js';
import { drive } from '../support/debug.js';
import { build } from '../support/fixtures.js';
import { launchQuietly } from '../support/launch.js';
import { relayTo } from '../support/rewriting-relay.js';
import { slowLink } from '../support/slow-link.mjs';

test('the link counts waits, and not packets', async () => {
  const link = await slowLink(await build('basics'));
  onTestFinished(link.close);
  const socket = connect(link.address);
  const connection = new Connection({ input: socket, output: socket });
  await connection.negotiateNoAck();
  const ask = (count) =>
    Promise.all(Array.from({ length: count }, () => connection.request('Hg0')));
  const cost = await link.measure(async () => {
    for (const count of [1, 500, 2]) await ask(count);
  });
  expect(cost).toMatchObject({ roundTrips: 3, packets: 503 });
});

async function debugOverLink(fixture, variant = {}) {
  const executable = await build(fixture, variant);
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

test('a condition that is not patched in runs in the stub, and a false one costs no round trip', async () => {
  const { link, session, run } = await debugOverLink('hits');
  session.settings.patchConditions = false;
  await run('break @pass', 'cond 1 round == 200 && runtime.curg.goid > 1');
  expect(await run('breakpoints')).toContain('runs in the stub: patch-conditions is off');
  const { roundTrips } = await link.measure(async () => {
    while ((await session.run.continue()).state === 'stopped');
  });
  expect([...session.breakpoints.get(1).hitsByGoroutine.values()]).toEqual(Array(8).fill(1));
  expect(roundTrips).toBeLessThan(100);
});

test('conditions in the stub, on every line, give the hits and the result of those in sonde', async () => {
  const variant = { optimized: true };
  const local = await launchQuietly(await build('conditions', variant), []);
  const { session } = await debugOverLink('conditions', variant);
  for (const each of [local, session]) each.settings.patchConditions = false;
  const [expected, found] = [await runEveryLine(local), await runEveryLine(session)];
  expect(found.outcome).toEqual(expected.outcome);
  expect(found.stops).toBeLessThan(expected.stops / 2);
});

test('the stub leaves to sonde a load that faults, and a trap that a step needs', async () => {
  const { session, run, runTo, where } = await debugOverLink('conditions');
  session.settings.patchConditions = false;
  await runTo('end');
  await run('set spins = true', 'break hot @turn');
  for (const [pointer, error] of [
    ['wild', 'cannot read memory at 0x2'],
    ['none', 'nil pointer dereference'],
  ]) {
    expect(await run(`cond hot ${pointer}.value == 7`, 'continue')).toContain(error);
    expect(session.breakpoints.get('hot').conditionRuns).toMatch(/^in the stub/);
  }
  await run('cond hot turn < 0', 'break never @check', 'cond never turn < 0', 'next');
  expect(await where()).toBe('check');
});
