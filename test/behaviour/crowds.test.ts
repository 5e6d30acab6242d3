import { describe, expect, onTestFinished, test } from 'vitest';
import { Session } from '../../src/session/session.js';
import { BRIEF_LIMITS, FULL_LIMITS } from '../../src/values/variable.js';
import { drive } from '../support/debug.js';
import { build, GO_VERSIONS } from '../support/fixtures.js';
import { slowLink } from '../support/slow-link.mjs';

const RUNTIMES = /^(runtime\.[a-z(]|internal\/)/;

async function expectLikeSmallParts(session: Session, name: string, limits, views = false) {
  const load = async (source, maxArrayValues) =>
    (await session.variables.evaluate(source, { limits: { ...limits, maxArrayValues }, views }))
      .children;
  const parts = await Promise.all([0, 100, 200].map((start) => load(`${name}[${start}:]`, 100)));
  const whole = await load(name, 300);
  expect(whole.length).toBeGreaterThanOrEqual(300);
  expect(whole).toEqual(parts.flat());
  return whole;
}

describe.each(GO_VERSIONS)('Go $go', (variant) => {
  test('a crowd of goroutines or of values reads as its members do alone', async () => {
    const executable = await build('crowds', variant);
    const link = await slowLink(executable);
    onTestFinished(link.close);
    const session = await Session.remote({ address: link.address, executable });
    const { run, runTo } = drive(session, 'crowds');
    await runTo('ready');

    const { result, roundTrips } = await link.measure(() => run('goroutines -l'));
    expect(Number(/\[(\d+) goroutines\]/.exec(result)[1])).toBeGreaterThan(1001);
    expect(roundTrips).toBeLessThanOrEqual(20);

    const { goroutines } = await session.goroutines.list({ stackDepth: 20 });
    const placeOf = ({ pc, file, line, functionName }) => `${pc} ${file}:${line} ${functionName}`;
    const unwound = goroutines.map(({ stack: { frames } }) =>
      [frames[0], frames.find(({ functionName }) => !RUNTIMES.test(functionName)) ?? frames[0]].map(
        placeOf,
      ),
    );
    expect(goroutines.map(({ current, user }) => [current, user].map(placeOf))).toEqual(unwound);
    expect(goroutines.map(({ user }) => user.functionName)).toEqual(
      expect.arrayContaining(['main.receives', 'main.selects', 'time.Sleep', 'os.(*File).read']),
    );

    const list = await expectLikeSmallParts(session, 'list', FULL_LIMITS, true);
    expect(list[7].children.slice(3, 7)).toMatchObject([
      { value: '-0.0000001' },
      { value: 'false' },
      { symbol: 'High' },
      { view: '7s' },
    ]);
    await expectLikeSmallParts(session, 'list', BRIEF_LIMITS);
    await expectLikeSmallParts(session, 'byName', { ...FULL_LIMITS, maxVariableRecurse: 2 });
    const texts = await expectLikeSmallParts(session, 'texts', FULL_LIMITS);
    expect(texts.flatMap(({ unreadable }) => unreadable ?? [])).toEqual([
      'cannot read memory at 0x2000',
      'impossible length -1',
    ]);
  });
});
