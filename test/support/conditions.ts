import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { Arena } from '../../src/engine/conditions/arena.js';
import type { Session } from '../../src/session/session.js';
import { drive } from './debug.js';
import { FIXTURES } from './fixtures.js';

export const IN_PROGRAM = 'in the program';
/** It counts the hits, and shows none. */
const NEVER = { test: '== 0' };

const mapping = vi.spyOn(Arena, 'map');

const linesOf = (name) => {
  const file = join(FIXTURES, 'conditions', name);
  return readFileSync(file, 'utf8')
    .split('\n')
    .map((text, index) => ({ text, location: `${file}:${index + 1}`, line: index + 1 }));
};

/** Each line's condition is true for one n in `period`. */
const THOROUGH = { period: 5, withSamples: true };

/** Puts a condition on every line of lines.go, and on the marked ones of samples.go. */
async function setEverywhere(session: Session, { period, withSamples }) {
  const wanted = [
    ...linesOf('lines.go').map((each) => ({
      ...each,
      condition: `(n+${each.line})%${period} == 0`,
    })),
    ...linesOf('samples.go').flatMap((each) => {
      const condition = /\/\/ when (.*)/.exec(each.text)?.[1];
      return condition && withSamples ? [{ ...each, condition }] : [];
    }),
  ];
  for (const { location, condition } of wanted) {
    await session.breakpoints.set({ location, condition, hitCondition: NEVER }).catch((error) => {
      expect(error.message).toMatch(/could not find statement|Breakpoint exists/);
    });
  }
}

/** Runs the fixture to its marker `end`, and leaves no breakpoint. */
export async function runEveryLine(session: Session, extent = THOROUGH) {
  const { run, where } = drive(session, 'conditions');
  await setEverywhere(session, extent);
  const ways = new Map(session.breakpoints.list().map((each) => [each.id, each.conditionRuns]));
  await run('break last @end');
  const fire = vi.spyOn(Reflect.get(session, 'context').debuggee.traps, 'fire');
  for (;;) {
    const stop = await session.run.continue();
    if ((await where()) === 'end') break;
    // Its condition has failed. How many hits came before that depends on the scheduler.
    await session.breakpoints.change(stop.hits[0].breakpoint.id, { isEnabled: false });
  }
  const stops = fire.mock.calls.length;
  fire.mockRestore();
  const conditional = (await session.breakpoints.clearAll())
    .filter(({ condition }) => condition)
    .map((each) => ({ ...each, conditionRuns: ways.get(each.id) }));
  const hits = Object.fromEntries(
    conditional.map((each) => [each.location, each.isEnabled ? each.totalHits : 'failed']),
  );
  return { outcome: { hits, digest: await run('print digest') }, conditional, stops };
}

export function compareEveryLine(patched, unpatched) {
  expect(patched.outcome).toEqual(unpatched.outcome);
  const inProgram = patched.conditional.filter(({ conditionRuns }) => conditionRuns === IN_PROGRAM);
  const samples = patched.conditional.filter(({ location }) => location.includes('samples.go'));
  expect(inProgram).toEqual(expect.arrayContaining(samples));
  expect(samples.map(({ totalHits }) => totalHits)).not.toContain(0);
  expect(inProgram.length).toBeGreaterThan(0.7 * patched.conditional.length);
  // Trampolines that left everything to the evaluator would get the hits right too.
  expect(patched.stops).toBeGreaterThan(0);
  expect(patched.stops).toBeLessThan(0.6 * unpatched.stops);
}

/** From `main`: stops on the very turn, and then at any moment, in a loop that checks itself. */
export async function spinUnder(session: Session, turns: number, interrupts: number) {
  const { run, where } = drive(session, 'conditions');
  await run('set spins = true', 'break turn @turn', 'break check @check', 'break leaf @leaf');
  const code = () => run('disassemble -l main.count', 'disassemble -l main.step');
  const bytesIn = (listing) => listing.replaceAll('=>', '').replace(/\s+/g, ' ');
  const before = bytesIn(await code());
  await run(
    `cond turn worker == 1 && turn <= ${turns} && turn%${turns / 10} == 0`,
    'cond -hitcount turn == 0',
    'cond check sum < 0',
    `cond leaf worker == 1 && turn == ${turns}`,
  );
  const ways = session.breakpoints.list().flatMap(({ conditionRuns }) => conditionRuns ?? []);
  expect(ways).toEqual(Array(3).fill(IN_PROGRAM));
  await run('continue');
  expect([await where(), await run('print turn')]).toEqual(['leaf', `${turns}`]);

  const arena = await mapping.mock.results.at(-1).value;
  for (let count = 0; count < interrupts; count++) {
    // Any moment will do; the delay only makes it likelier that threads are in trampolines.
    const timer = setTimeout(() => session.run.interrupt(), 30);
    expect((await session.run.continue()).state).toBe('stopped');
    clearTimeout(timer);
    for (const { id } of await session.goroutines.threads()) {
      await session.goroutines.selectThread(id);
      const { frames } = await session.stacks.read();
      expect(frames.filter(({ pc }) => arena.start <= pc && pc < arena.end)).toEqual([]);
    }
  }
  expect(bytesIn(await code())).toBe(before);
  expect(await run('set main.stop = 1')).toBe('');
  expect((await session.run.continue()).status).toMatchObject({ code: 0 });
  expect(['turn', 'leaf'].map((name) => session.breakpoints.get(name).totalHits)).toEqual([11, 1]);
}
