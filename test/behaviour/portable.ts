// The one suite that every stub, link and CPU must pass.

import { expect, test } from 'vitest';
import type { Session } from '../../src/session/session.js';
import { drive } from '../support/debug.js';
import { build, type Variant } from '../support/fixtures.js';

export interface PortableTarget {
  variant?: Variant;
  /** A session in which `program` has yet to run. */
  start(program: string, args: string[]): Promise<Session>;
  lacks?: ('watchpoints' | 'interrupt' | 'signals')[];
}

type Driver = ReturnType<typeof drive>;

/** Declares the tests, which start the program twice. Call it inside a `describe`. */
export function portableSuite({ variant, start, lacks = [] }: PortableTarget) {
  const launch = async () => drive(await start(await build('portable', variant), []), 'portable');

  test('values, steps and stacks', async () => {
    const driver = await launch();
    await readsValues(driver);
    await stepsThroughCalls(driver);
    await stepsByInstruction(driver);
    await keepsToItsFrame(driver);
    await stepsIntoGoroutine(driver);
  });

  test('goroutines, faults, watchpoints, traps and the exit', async () => {
    const driver = await launch();
    await countsEveryHit(driver);
    if (!lacks.includes('signals')) await unwindsThroughFault(driver);
    if (!lacks.includes('watchpoints')) await watches(driver);
    expect(await driver.visit('continue')).toEqual(['after-trap']);
    if (!lacks.includes('interrupt')) await interrupts(driver);
    expect(await driver.run('set main.release = true')).toBe('');
    expect(await driver.run('continue')).toContain('exited with status 0');
  });
}

async function readsValues({ run, runTo }: Driver) {
  await runTo('values');
  const expected = {
    small: '-5',
    wide: '-1099511627776',
    huge: '9223372036854775809',
    single: '1.5',
    double: '-2.25',
    wave: '(1 + -2i)',
    text: '"héllo"',
    primes: '[]uint16 len: 3, cap: 3, [2,3,515]',
    'ages["ada"]': '36',
    'len(ages)': '1',
    '*origin': 'main.point {X: 3, Y: -4}',
    boxed: 'main.shape(main.point) {X: 6, Y: 7}',
    'len(queue)': '1',
    'wide / 1024 + int64(primes[2])': '-1073741309',
  };
  for (const [expression, value] of Object.entries(expected)) {
    expect(await run(`print ${expression}`), expression).toBe(value);
  }
  expect(await run('set origin.Y = 258', 'print *origin')).toBe('main.point {X: 3, Y: 258}');
}

async function stepsThroughCalls({ run, visit, functions }: Driver) {
  expect(await visit('step')).toEqual(['divide']);
  expect(await run('print dividend', 'print divisor', 'print weight')).toBe('17\n5\n0.5');
  expect(await functions()).toEqual(stackOf('divide', 'values'));
  expect(await visit('next', 'next')).toEqual(['divide-body', 'divide-return']);
  expect(await run('frame 1 print text')).toBe('"héllo"');
  expect(await run('stepout')).toContain(
    'Values returned:\n\tquotient: 3\n\tshare: 1.5\n\tlabel: "done"\n\tpair: [2]int8 [-1,2]\n',
  );
  expect(await visit('next', 'step')).toEqual(['call-method', 'area']);
  expect(await run('stepout')).toContain('~r0: 42');
  expect(await visit('next', 'step')).toEqual(['call-closure', 'closure']);
  expect(await run('print small')).toBe('-5');
}

/** The stack must be right at every instruction, those that make and drop a frame included. */
async function stepsByInstruction({ session, run, runTo, functions }: Driver) {
  await run('break factorial', 'continue', 'continue', 'continue', 'clearall');
  await runTo('recurse');
  const depths = [];
  while (depths.at(-1) !== 2) {
    const { pc } = await session.stacks.location();
    await run('step-instruction');
    expect((await session.stacks.location()).pc).not.toBe(pc);
    const stack = await functions();
    const depth = stack.length - stackOf().length;
    // The scheduler may ask for the thread at any function's entry.
    if (stack[0] !== 'main.factorial') await run('break factorial', 'continue', 'clearall');
    else expect(stack).toEqual(stackOf(...Array(depth).fill('factorial')));
    if (stack[0] === 'main.factorial' && depth !== depths.at(-1)) depths.push(depth);
  }
  expect(depths).toEqual([3, 4, 3, 2]);
  expect(await run('disassemble')).toMatch(/^=>\tmain\.go:\d+\t+0x/m);
}

async function keepsToItsFrame({ run, runTo, visit }: Driver) {
  expect(await visit('next')).toEqual(['recursed']);
  expect(await run('print n', 'print rest', 'frame 1 print n')).toBe('3\n2\n4');
  await runTo('grow');
  const before = await run('print &anchor');
  expect(await visit('next')).toEqual(['grown']);
  expect(await run('print &anchor')).not.toBe(before);
  expect(await run('print anchor', 'print depth')).toBe('41\n100');
}

async function stepsIntoGoroutine({ runTo, visit }: Driver) {
  await runTo('go');
  expect(await visit('step')).toEqual(['greet']);
}

async function countsEveryHit({ session, run, where, functions }: Driver) {
  await run('break visits @visit', 'continue');
  expect((await functions()).slice(0, 2)).toEqual(['main.visit', 'main.worker']);
  expect(await run('goroutines')).toMatch(/^\* Goroutine \d+ - User: .* main\.visit .*\(thread/m);
  expect((await functions(1)).slice(-4)).toEqual(stackOf('crowd'));
  const { goroutines } = await session.goroutines.list();
  const parked = goroutines.find(({ id, thread }) => id !== 1 && thread === undefined);
  expect((await functions(parked.id)).at(-1)).toBe('runtime.goexit');
  await run('break survive');
  do await run('continue');
  while ((await where()) === 'visit');
  expect(session.breakpoints.get('visits').totalHits).toBe(12);
  await run('clearall');
}

async function unwindsThroughFault({ session, run, runTo, functions, nameOf }: Driver) {
  const faulting = async () =>
    nameOf((await session.stacks.read({})).frames.find((at) => at.functionName === 'main.load'));
  await run('break runtime.(*sigctxt).preparePanic', 'continue', 'clearall');
  expect((await functions()).slice(-6)).toEqual([
    'runtime.sigtramp',
    ...stackOf('load', 'survive'),
  ]);
  expect(await faulting()).toBe('fault');
  await runTo('recover');
  expect((await functions()).slice(-6)).toEqual([
    'runtime.sigpanic',
    ...stackOf('load', 'survive'),
  ]);
  expect(await faulting()).toBe('fault');
}

async function watches({ run, runTo, where }: Driver) {
  await runTo('deposit');
  expect(await run('watch -w balance', 'continue')).toContain('watchpoint on [balance]');
  expect([await where(), await run('print balance')]).toEqual(['deposited', '5']);
  await run('continue');
  expect([await where(), await run('print balance')]).toEqual(['raised', '6']);
  await run('clearall');
}

async function interrupts({ session, run, runTo }: Driver) {
  await runTo('turn');
  // An interrupt can come before the program has moved at all.
  while ((await run('print main.turns > 1')) === 'false') {
    const stopped = session.run.continue();
    setTimeout(() => session.run.interrupt(), 20);
    expect(await stopped).toMatchObject({ state: 'stopped', reasons: ['interrupt'] });
  }
  expect(await run('goroutine 1 stack')).toMatch(/in main\.spin\n(.*\n)+.*in main\.main\n/);
}

function stackOf(...names: string[]) {
  return [...names, 'main'].map((name) => `main.${name}`).concat('runtime.main', 'runtime.goexit');
}
