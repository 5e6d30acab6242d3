import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { debug } from '../support/debug.js';
import { build, GO_VERSIONS } from '../support/fixtures.js';
import { converseWith, serve } from '../support/headless.js';
import { scratchFolder } from '../support/scratch.js';

async function hang(how, variant = {}) {
  const driver = await debug('hangs', variant, { args: how.split(' ') });
  await driver.runTo('stuck');
  const { groups, objects } = await driver.session.why.explain();
  const groupsIn = (name) =>
    groups.filter(({ stack }) => stack.frames.some(({ functionName }) => functionName === name));
  const waitsIn = (name) =>
    groupsIn(name).flatMap(({ waits }) =>
      waits.map((wait) => ({ ...wait, ...objects[wait.object] })),
    );
  return { ...driver, groups, groupsIn, waitsIn };
}

const VARIANTS = GO_VERSIONS.flatMap(({ go }) =>
  [false, true].map((optimized) => ({ go, optimized })),
);

/** Each side of a two-lock deadlock refers to the lock that the other waits for. */
async function expectDeadlock({ session, groups, waitsIn, nameOf }) {
  expect(groups.map(({ goroutines }) => goroutines.length)).toEqual([2, ...Array(9).fill(1)]);
  expect(groups[0].stack.frames.map(nameOf)).toContain('second-lock');
  const waits = waitsIn('main.deposit');
  expect(waits.map(({ global }) => global).sort()).toEqual([
    'main.accounts[0].mu',
    'main.accounts[1].mu',
  ]);
  for (const [index, wait] of waits.entries()) {
    expect(wait).toMatchObject({ kind: 'mutex', operation: 'lock', state: 'locked, 1 waiting' });
    const { goroutines, frame, expression } = wait.references[0];
    expect([goroutines, expression]).toEqual([waits[1 - index].goroutines, 'from.mu']);
    const lock = await session.variables.evaluate(expression, {
      goroutine: goroutines[0],
      frame,
    });
    expect(lock.address).toBe(wait.address);
  }
}

/** A forgotten Done leaves a counter that only one goroutine can lower. */
function expectForgottenDone({ waitsIn, groupsIn }) {
  const [straggler] = groupsIn('main.straggle');
  expect(straggler).toMatchObject({ state: 'sleep', waits: [] });
  const [{ references }] = waitsIn('main.gather');
  expect(references.filter(({ expression }) => expression)).toMatchObject([
    { goroutines: straggler.goroutines, expression: 'group' },
  ]);
  expect(waitsIn('main.gather')).toMatchObject([
    {
      type: 'sync.WaitGroup',
      state: 'counter 2, 1 waiting',
      name: { expression: 'pending', functionName: 'main.gather' },
    },
  ]);
}

/** Selects, read-write locks, conditions and I/O are named. */
async function expectOtherWaits({ session, waitsIn }, variant) {
  const table = { kind: 'rwmutex', global: 'main.shared.table' };
  expect(waitsIn('main.write')).toMatchObject([{ ...table, operation: 'lock' }]);
  expect(waitsIn('main.writeLater')).toMatchObject([{ ...table, operation: 'lock' }]);
  expect(waitsIn('main.read')).toMatchObject([{ ...table, operation: 'read-lock' }]);
  expect(waitsIn('main.watch')).toMatchObject([{ kind: 'cond', global: 'main.shared.changed' }]);
  expect(waitsIn('main.listen')).toMatchObject([
    {
      operation: 'read',
      name: { expression: 'pipe.file.pfd' },
      state: expect.stringMatching(/^descriptor \d+$/),
    },
  ]);
  const [done, jobs] = waitsIn('main.choose').sort((a, b) => (a.operation < b.operation ? -1 : 1));
  expect(done).toMatchObject({ operation: 'receive', type: 'chan struct {}' });
  expect(jobs).toMatchObject({ operation: 'send', type: 'chan string', state: 'holds 1 of 1' });
  expect((await session.variables.evaluate(jobs.global)).base).toBe(jobs.address);
  if (variant.optimized) return;
  const at = { goroutine: done.goroutines[0], frame: done.name.frame };
  expect(done.name.expression).toBe('ctx.done.v.(data)');
  expect((await session.variables.evaluate(done.name.expression, at)).base).toBe(done.address);
}

test.each(VARIANTS)(
  'a two-lock deadlock, a forgotten Done and other waits: Go $go, optimised: $optimized',
  async (variant) => {
    const hung = await hang('locks done others', variant);
    await expectDeadlock(hung);
    expectForgottenDone(hung);
    await expectOtherWaits(hung, variant);
  },
);

test('a leak of 10,000 senders is one group, and senders with a channel each get a few examples', async () => {
  const { groups, waitsIn, nameOf } = await hang('leak', { optimized: true });
  expect(groups.map(({ goroutines, state }) => [goroutines.length, state])).toEqual([
    [10_000, 'chan send'],
    [100, 'chan send'],
    [1, 'running'],
  ]);
  expect(nameOf(groups[0].createdBy)).toBe('shared-channel');
  const [shared, ...examples] = waitsIn('main.send');
  expect(shared).toMatchObject({ global: 'main.results', state: 'unbuffered' });
  expect(shared.goroutines).toEqual(groups[0].goroutines);
  expect(examples.map(({ name }) => name.expression)).toEqual(['out', 'out', 'out']);
  expect(groups[1].omittedWaits).toBe(97);
});

test('the graph of a deadlock is a ring, and bad arguments are refused', async () => {
  const { run, groups } = await hang('locks');
  const path = join(scratchFolder(), 'wait graph.dot');
  expect(await run(`why -dot "${path}"`)).toBe(`Wrote the wait graph to ${path}`);
  const graph = readFileSync(path, 'utf8');
  expect(graph).toBe(`${await run('why -dot')}\n`);
  const [one, other] = groups[0].goroutines;
  for (const edge of [`g${one} -> o0`, `o0 -> g${other}`, `g${other} -> o1`, `o1 -> g${one}`])
    expect(graph).toContain(edge);
  expect(await run('why')).not.toContain('force gc');
  expect(await run('why -all')).toContain('[force gc (idle)]');
  expect(await run('why not')).toMatch(/unexpected "not"; usage: why/);
  expect(await run('why -dot /dev/null/graph')).toMatch(/cannot write \/dev\/null\/graph/);
});

test('it works through a server, and text stays text in the graph', async () => {
  const { address } = await serve('sonde', ['exec', await build('hangs'), '--', 'others']);
  const commands = ['break @stuck', 'continue', 'why', 'why -dot'];
  const [, , text, graph] = await converseWith('sonde', address, 'hangs', commands);
  expect(text).toMatch(
    /waits to send on jobs \(frame 2\) = main.shared.queues\["a \\"b\\" & c"\]: chan string 0x\w+, holds 1 of 1/,
  );
  expect(text).toMatch(/2 {2}main.choose at .*\n +created by main.hang at /);
  expect(graph).toContain(
    String.raw`label="main.shared.queues[\"a \\\"b\\\" &amp; c\"]\nchan string`,
  );
});
