import { readdirSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { Session } from '../../src/session/session.js';
import { build, locationOf } from '../support/fixtures.js';
import { descendantsOf } from '../support/processes.js';
import { IS_SOAK, report } from './trials.js';

const [STOPS, SESSIONS] = IS_SOAK ? [100_000, 200] : [500, 5];
const STAGES = 5;
/** What the compiler may add as code gets hot. A session, or 100 bytes a stop, is more. */
const SLACK_MIB = 4;

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');

async function measure() {
  // Finalisers run between collections.
  for (let pass = 0; pass < 3; pass++) {
    collect();
    await new Promise(setImmediate);
  }
  const { heapUsed, external, rss } = process.memoryUsage();
  const inMib = (bytes) => Math.round(bytes / 2 ** 20 / 0.1) / 10;
  const descriptors = readdirSync('/proc/self/fd').length;
  return { held: inMib(heapUsed + external), resident: inMib(rss), descriptors };
}

/** The first stage warms up, and the last must hold no more than it. */
async function expectFlat(count: number, work: (index: number) => Promise<void>) {
  const stages = [];
  for (let index = 0; index < count; index++) {
    await work(index);
    if ((index + 1) % (count / STAGES) === 0) stages.push(await measure());
  }
  if (IS_SOAK) report(stages);
  const [first, last] = [stages[0], stages.at(-1)];
  expect(last.descriptors).toBeLessThanOrEqual(first.descriptors);
  expect(last.held - first.held).toBeLessThan(SLACK_MIB);
}

async function withTicks(use: (nextTurn: () => Promise<number>) => Promise<void>) {
  const session = await Session.launch({ program: await build('steady') });
  try {
    await session.breakpoints.set({ location: locationOf('steady', 'tick') });
    await use(async () => {
      await session.run.continue();
      return Number((await session.variables.evaluate('turn')).value);
    });
  } finally {
    await session.close();
  }
}

test(`${STOPS} stops, each of them right, leave memory and descriptors flat`, () =>
  withTicks((nextTurn) =>
    expectFlat(STOPS, async (index) => expect(await nextTurn()).toBe(index % 20)),
  ));

test(`${SESSIONS} sessions leave memory and descriptors flat, and no process`, async () => {
  await expectFlat(SESSIONS, () => withTicks(async (nextTurn) => expect(await nextTurn()).toBe(0)));
  expect(descendantsOf(process.pid)).toEqual([]);
});
