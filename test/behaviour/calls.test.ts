import { execa } from 'execa';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Session } from '../../src/session/session.js';
import { bootBoard } from '../support/board.js';
import { debug, drive } from '../support/debug.js';
import { build, GO_VERSIONS } from '../support/fixtures.js';

/** What a command returned, or else all that it printed. */
async function answer({ run }, command: string) {
  const printed = await run(command);
  const values = /^Values returned:\n((?:\t.*\n)*)/m.exec(printed)?.[1];
  if (values !== undefined) return values.trim().split('\n\t').join('; ');
  return printed.startsWith('> ') ? 'done' : printed.split('\n')[0];
}

/** Lines of `command => answer`. An answer that ends in … is a prefix. */
async function expectAnswers(user, table: string) {
  for (const line of table.trim().split(/\n\s*/)) {
    const [command, expected] = line.split(/ =>\s?/);
    const given = await answer(user, command);
    const shown = expected.endsWith('…') ? `${given.slice(0, expected.length - 1)}…` : given;
    expect.soft(shown, `${command}: ${given}`).toBe(expected);
  }
}

const ESSENTIALS = `
  call add(1, 2) => ~r0: 3
  call reverse(1, [3]int16{1, 2, 3}, 2.5) => ~r0: 2; ~r1: [3]int16 [3,2,1]; ~r2: -2.5
  call echo(Mixed{-1, 0.5, "hi", 1 + 2i}, true) => ~r0: main.Mixed {Small: -1, Ratio: 0.5, Text: "hi", Wide: (1 + 2i)}; ~r1: false
  call fmt.Sprint(point.X, "a", 2.5) => ~r0: "1a2.5"
  call bound() => ~r0: 3
  call fail("oops") => ~panic: interface {}(*errors.errorString) *…
  call title = "new" + label(1) => done`;

/** At the fixture's `scale`, whose arguments are in registers. Ends the program. */
async function expectRegistersKept(user) {
  const { session, runTo } = user;
  await runTo('scale');
  const before = await session.variables.registers({ all: true });
  expect(await answer(user, 'call blur(2.5, 4, 1)')).toBe('~r0: 511');
  // Go 1.19 may carry on in another thread.
  const own = (all) => all.filter(({ name }) => name !== 'Fs_base');
  expect(own(await session.variables.registers({ all: true }))).toEqual(own(before));
  expect(await session.run.continue()).toMatchObject({ state: 'exited', status: { code: 0 } });
}

const OUTPUT = 'local 4.5 origin 7 true 1 3 <nil>\n';

describe.each(GO_VERSIONS)('Go $go', (variant) => {
  test('every kind of function, argument and result', async () => {
    const user = await debug('calls', variant);
    await user.runTo('ready');
    await expectAnswers(
      user,
      `${ESSENTIALS}
      call divide(7, 2) => q: 3; r: 1
      call add(divide(7, 2)) => ~r0: 4
      call numbers[add(0, 1)] + double(double(local)) => : 30
      call false && fail("never") => : false
      call many("a", "b", "c", "d", "e", "f", "g", "h", text) => ~r0: "local"; ~r1: "h"; ~r2: "g"; ~r3: "f"; ~r4: "e"; ~r5: "d"; ~r6: "c"; ~r7: "b"; ~r8: "a"
      call escape(Point{5, 6}).Y => : 6
      call deep(2000) => ~r0: 2000
      call point.Move(10) =>
      call named.Sum() => ~r0: 13
      call named.Move(-10) =>
      call shape.Sum() => ~r0: 7
      call wrapped.Sum() => ~r0: 7
      call Point{2, 3}.Sum() => ~r0: 5
      call next() + next() => : 3
      call count = 0 => done
      call max(1, 2) + min(1, 2) => : 101
      call apply(double, 4) => ~r0: 8
      call total(point) + total(Point{5, 5}) + total(shape) => : 20
      call sum(1) + sum(1, 2) + sum(1, 2, 3) + sum(0, numbers...) => : 16
      call sum(0, []int{4, 5}...) => ~r0: 9
      call fmt.Sprintf("%v %v %v %q", point, *point, nil, []byte("b")) => ~r0: "<1,2> <1,2> <nil> \\"b\\""
      call Larger(1, 2) => ~r0: 2
      call Larger(1, 2.5) => ~r0: 2.5
      call Larger[string]("x", "b") => ~r0: "x"
      call fmt.Sprintf("%T", Larger(Celsius(3), 2)) => ~r0: "main.Celsius"
      call Map(numbers, label) => mapped: []string len: 3, cap: 4, ["#1","#2","#3"]
      call stack.Push("z") => ~r0: 2
      call divide(1, 0) => ~panic: interface {}(runtime.errorString) "integer divide by zero"
      call strings.ToUpper(label(1) + "a" + label(2) + collect()) => ~r0: "#1A#2!"
      call keep(&Named{&Point{0, 0}, "n0"}, "-kep" + collect()[:0] + "t") => ~r0: 1
      call anything = Point{8, 9} => done
      call ages["ann"] = "young" => done
      call text = "lo" + "cal" => done
      call collect() => ~r0: "!"
      print anything => interface {}(main.Point) {X: 8, Y: 9}
      print ages["ann"] => "young"
      call -unsafe peek(&local) => ~r0: 7
      call peek(&local) => Command failed: stack object passed to escaping pointer…
      call add(1) => Command failed: not enough arguments: add takes (a int, b int)
      call add(1, 2, 3) => Command failed: too many arguments…
      call add(1, label(2)) => Command failed: argument 2 of add: cannot use string as int
      call 1 + divide(1, 1) => Command failed: divide returns 2 values, not one
      call total(5) => Command failed: int does not implement main.Summer
      call shape.Move(1) => Command failed: main.(*Point).Move needs a pointer…
      call strings.Title("a") => Command failed: could not find symbol value for strings.Title; the linker…
      call missing() => Command failed: missing is a nil function
      call local() => Command failed: local is neither a type nor a function
      call Larger(int8(1), 2) => Command failed: the binary has no instance of Larger…
      call fmt.Sprint([]any{1}) => Command failed: the binary does not say whether fmt.Sprint is variadic…
      call fmt.Sprint(*quiet) => Command failed: the function needed a method that the linker left out…
      call second(1, "a", 2) => ${variant.go === '1.19' ? 'Command failed: cannot call main.second: the debug information…' : '~r0: 2'}
      goroutine 2 call main.add(1, 2) => Command failed: cannot call a function: goroutine 2 is not running…
      set title = "x" => Command failed: a new string would need memory in the program; "call" can…`,
    );
    await expectRegistersKept(user);
    expect(user.output()).toBe(`new#1 ${OUTPUT}1 of 1 intact\n`);
  });

  test('a call stops at breakpoints, and several can be under way', async () => {
    const user = await debug('calls', variant);
    const { session, run, where } = user;
    expect(await run('call main.add(1, 2)')).toContain(
      'cannot call a function: the thread runs no',
    );
    await run('break @ready', 'continue', 'break @paused', 'call paused(3) * 10');
    expect(await where()).toBe('paused');
    expect(await answer(user, 'call add(n, n)')).toBe('~r0: 6');
    expect(await answer(user, 'continue')).toBe(': 40');
    await run('call paused(5)');
    expect(await answer(user, 'stepout')).toBe('~r0: 6');
    expect(await where()).toBe('ready');

    // The first worker's call cannot end until the second's has begun.
    await run('break @worker', 'continue');
    const first = session.run.lastStop.goroutine;
    const second = await session.run.call('receive()');
    expect(second).toMatchObject({ reasons: ['breakpoint'] });
    const ends = [await session.run.call('send(42)'), await session.run.continue()];
    const results = Object.fromEntries(
      ends.map((end) => [end.goroutine, end.results.map(({ value }) => value)]),
    );
    expect(results).toEqual({ [first]: ['42'], [second.goroutine]: [] });
    expect(session.breakpoints.list().filter(({ id }) => id > 0)).toMatchObject(
      [1, 2, 2].map((totalHits) => ({ totalHits })),
    );
    expect(await run('continue')).toContain('exited with status 0');
    expect(user.output()).toBe(`old ${OUTPUT}0 of 0 intact\n`);
  });
});

test('500 allocating calls under GOGC=1 leave the program right', async () => {
  const env = { ...process.env, GOGC: '1' };
  const { session, runTo, output } = await debug('calls', {}, { env });
  await runTo('ready');
  const cycles = async () =>
    Number((await session.variables.evaluate('runtime.memstats.numgc')).value);
  const before = await cycles();
  for (let index = 0; index < 500; index++) {
    const end = await session.run.call(`keep(&Named{Name: "n${index}"}, "-kept")`);
    expect(end.results[0].value).toBe(String(index + 1));
  }
  expect(await cycles()).toBeGreaterThan(before + 50);
  await session.run.continue();
  expect(output()).toBe(`old ${OUTPUT}500 of 500 intact\n`);
});

test('optimised code, with variables in registers', async () => {
  const user = await debug('calls', { optimized: true });
  await user.runTo('scale');
  await expectAnswers(
    user,
    `call fmt.Sprint(x, n) => ~r0: "1.5 3"
    call n = add(n, n) => done`,
  );
  await user.run('continue');
  expect(user.output()).toContain('local 9 origin');
});

test('lldb-server', async () => {
  const user = await debug('calls', {}, { backend: 'lldb' });
  await user.runTo('ready');
  await expectAnswers(user, ESSENTIALS);
  await expectRegistersKept(user);
  expect(user.output()).toBe(`new#1 ${OUTPUT}0 of 0 intact\n`);
});

test('the arm64 board', async () => {
  const executable = await build('calls', { env: { GOARCH: 'arm64' } });
  const address = await bootBoard(executable);
  const user = drive(await Session.remote({ address, executable, timeoutMs: 120_000 }), 'calls');
  await user.runTo('ready');
  // Each stop is slow here.
  await expectAnswers(
    user,
    ESSENTIALS.split('\n')
      .filter((line) => /reverse|fail/.test(line))
      .join('\n'),
  );
  await expectRegistersKept(user);
});

test('a recording refuses calls', async () => {
  const { run, runTo } = await debug('calls');
  await runTo('ready');
  expect(await run('record', 'call add(1, 2)')).toContain('recorded or replayed');
});

test.each([
  ['ends by itself', 'paused(1)'],
  ['is still blocked', 'paused(1) + slumber()'],
])('a program survives a detach during a call that %s', async (_, expression) => {
  const child = execa(await build('calls'), ['wait'], { stdin: 'pipe', reject: false });
  onTestFinished(() => void child.kill('SIGKILL'));
  await new Promise((resolve) => child.stdout.once('data', resolve));
  const { session, run, runTo, where } = drive(await Session.attach({ pid: child.pid }), 'calls');
  child.stdin.write('\n');
  await runTo('ready');
  await run('break @paused', `call ${expression}`);
  expect(await where()).toBe('paused');
  await session.close();
  child.stdin.end();
  expect(await child).toMatchObject({ exitCode: 0, stdout: expect.stringContaining(OUTPUT) });
});
