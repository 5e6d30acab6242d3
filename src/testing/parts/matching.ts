import type { MatcherState } from 'vitest';
import { IncompleteError, SondeError } from '../../library/errors.js';
import { Facade } from '../../library/facade/facade.js';
import type { WaitOptions } from '../../library/options.js';
import type { EvaluateOptions, FrameOptions } from '../../library/session.js';
import type { LeakOptions } from '../matchers.js';
import { findLeaks } from './leaks.js';
import { ANY_FRAMES, matchesStack, testFor } from './places.js';
import { describeProgram, listGoroutines, section } from './report.js';

interface Verdict {
  readonly pass: boolean;
  /** Completes "expected the program to" and "expected the program not to". */
  readonly claim: string;
  readonly actual?: unknown;
  readonly expected?: unknown;
}

interface Result extends Omit<Verdict, 'claim'> {
  message(): string;
}

/** What cannot be read is an error and not a mismatch, so that it fails under `.not` too. */
async function judge(
  { isNot }: MatcherState,
  session: unknown,
  at: FrameOptions,
  examine: (session: Facade) => Promise<Verdict>,
): Promise<Result> {
  if (!(session instanceof Facade))
    throw new TypeError(
      'this matcher needs a session, as in: await expect(session).toBeStoppedAt(…)',
    );
  const { claim, ...verdict } = await examine(session).catch(async (error: unknown) => {
    if (error instanceof SondeError && error.name !== 'TimeoutError')
      error.message += `\n\n${await describeProgram(session, at)}`;
    throw error;
  });
  const report = verdict.pass === Boolean(isNot) ? await describeProgram(session, at) : '';
  const message = `expected the program ${isNot ? 'not ' : ''}to ${claim}\n\n${report}`;
  return { ...verdict, message: () => message };
}

/** `expected`, with a `bigint` for each whole number that stands where `actual` has one. */
function withBigInts(expected: unknown, actual: unknown, seen = new Set<unknown>()): unknown {
  if (typeof actual === 'bigint' && Number.isSafeInteger(expected)) return BigInt(Number(expected));
  if (!expected || !actual || typeof actual !== 'object' || seen.has(expected)) return expected;
  const inside = new Set(seen).add(expected);
  if (Array.isArray(expected) && Array.isArray(actual))
    return expected.map((item, index) => withBigInts(item, actual[index], inside));
  if (expected instanceof Map && actual instanceof Map) {
    const [sample] = actual.keys();
    const entries = [...expected].map(([given, element]) => {
      const key = actual.has(given) ? given : withBigInts(given, sample, inside);
      return [key, withBigInts(element, actual.get(key), inside)] as const;
    });
    return new Map(entries);
  }
  if (Object.getPrototypeOf(expected) !== Object.prototype) return expected;
  return Object.fromEntries(
    Object.entries(expected).map(([name, field]) => [
      name,
      withBigInts(field, Reflect.get(actual, name), inside),
    ]),
  );
}

export const MATCHERS = {
  toBeStoppedAt(this: MatcherState, received: unknown, place: string, wait: WaitOptions = {}) {
    return judge(this, received, {}, async (session) => {
      const isThere = await testFor(session, place, wait);
      const frames = session.state === 'stopped' ? await session.stack({ ...wait, depth: 1 }) : [];
      return { pass: frames.some(isThere), claim: `be stopped at ${place}` };
    });
  },

  toHaveValue(
    this: MatcherState,
    received: unknown,
    expression: string,
    given: unknown,
    options: EvaluateOptions = {},
  ) {
    return judge(this, received, options, async (session) => {
      const actual = await session.evaluate(expression, options);
      const expected = withBigInts(given, actual);
      const { iterableEquality, stringify } = this.utils;
      const pass = this.equals(actual, expected, [...this.customTesters, iterableEquality]);
      const instead = pass ? '' : `, but it is ${stringify(actual)}`;
      return {
        pass,
        actual,
        expected,
        claim: `have ${expression} = ${stringify(expected)}${instead}`,
      };
    });
  },

  toHaveStack(
    this: MatcherState,
    received: unknown,
    places: readonly string[],
    options: FrameOptions = {},
  ) {
    return judge(this, received, options, async (session) => {
      const pattern = await Promise.all(
        places.map(async (place) =>
          place === ANY_FRAMES ? place : testFor(session, place, options),
        ),
      );
      const frames = await session.stack(options).catch((error: unknown) => {
        // The frames that are missing do not matter if the pattern leaves them open.
        const known =
          error instanceof IncompleteError && pattern.at(-1) === ANY_FRAMES && error.frames;
        if (known && matchesStack(pattern, known)) return known;
        throw error;
      });
      return { pass: matchesStack(pattern, frames), claim: `have the stack ${places.join(' < ')}` };
    });
  },

  toHaveNoLeakedGoroutines(this: MatcherState, received: unknown, options: LeakOptions = {}) {
    return judge(this, received, {}, async (session) => {
      const leaks = await findLeaks(session, options);
      const count = leaks.reduce((sum, { members }) => sum + members.length, 0);
      const found = count ? section(`, but it has ${count}:`, listGoroutines(leaks)) : '';
      return { pass: count === 0, claim: `have no leaked goroutines${found}` };
    });
  },
};
