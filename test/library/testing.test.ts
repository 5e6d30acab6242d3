import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { ClosedError } from 'sonde-debugger';
import { expect, test } from 'sonde-debugger/testing';
import { buildTo } from '../../src/testing/parts/builds.js';
import { build, FIXTURES } from '../support/fixtures.js';
import { harness } from '../support/launch.js';
import { isAlive, scratchFolder } from '../support/scratch.js';

const messageOf = (assertion) => assertion.then(expect.unreachable, (error) => error.message);

test('a failure shows the source line, the stack and the locals', async ({ sonde }) => {
  const session = await sonde.launch({ program: await build('basics') });
  await session.runTo('@divide-body');
  const failures = {
    'to be stopped at main.main': () => expect(session).toBeStoppedAt('main.main'),
    'not to be stopped at divide': () => expect(session).not.toBeStoppedAt('divide'),
    'to have divisor = 6n, but it is 5n': () => expect(session).toHaveValue('divisor', 6),
    'to have divisor = "5"': () => expect(session).toHaveValue('divisor', '5'),
    'to have the stack divide < main.main': () =>
      expect(session).toHaveStack(['divide', 'main.main']),
    'to have the stack ... < @divide <': () =>
      expect(session).toHaveStack(['...', '@divide', '...']),
    'could not find symbol value for divsor': () => expect(session).not.toHaveValue('divsor', 5),
    'location "main.mian" not found': () => expect(session).not.toBeStoppedAt('main.mian'),
  };
  for (const [claim, assert] of Object.entries(failures)) {
    const message = await messageOf(assert());
    expect(message).toContain(claim);
    expect(message).toMatch(/^ {2}> \d+ \| \tquotient = dividend \/ divisor/m);
    expect(message).toMatch(/^Stack:\n {2}> 0 main\.divide at .*\n {4}1 main\.main at /m);
    expect(message).toContain('Locals:\n  dividend = 17\n  divisor = 5\n');
  }
  expect(await messageOf(expect({}).toBeStoppedAt('divide'))).toContain('needs a session');

  const inMain = { frame: 1 };
  await expect(session).toHaveValue('shape', expect.objectContaining({ Name: 'triangle' }), inMain);
  await expect(session).toHaveValue(
    'shape.Corners[1:]',
    [
      { X: 4, Y: 0 },
      { X: 0n, Y: 3 },
    ],
    inMain,
  );
  await expect(session).not.toHaveValue('huge', 2 ** 64, inMain);
  await expect(session).not.toHaveValue('*origin', { X: 3 }, inMain);
  await session.runToExit();
  expect(await messageOf(expect(session).toBeStoppedAt('divide'))).toMatch(
    /exited with status 0\.\n\nThe end of its stdout:\n {2}-42 /,
  );
});

test("after a crash, a failure shows the program's own frame", async ({ sonde }) => {
  const session = await sonde.launch({ program: await build('crash'), args: ['panic'] });
  await session.continue();
  expect(await messageOf(expect(session).toBeStoppedAt('main.main'))).toMatch(
    /\(panic: out of cheese\)[\s\S]*> \d+ \| \tpanic\(reason\)[\s\S]*reason = "out of cheese"/,
  );
});

test('leaked goroutines are grouped, and can be excused', async ({ sonde }) => {
  const session = await sonde.launch({ program: await build('values') });
  await session.runTo('@maps');
  await expect(session).toHaveNoLeakedGoroutines({ includeRunning: true });
  const before = await session.goroutines();
  await session.runTo('@waiters');
  const message = await messageOf(expect(session).toHaveNoLeakedGoroutines({ since: before }));
  expect(message).toContain('but it has 3:');
  expect(message).toMatch(
    /1 \[chan send\] in main\.waiters\.func1 at .*, started by main\.waiters at/,
  );
  await expect(session).not.toHaveNoLeakedGoroutines({ ignore: ['main.waiters.func1'] });
  await expect(session).toHaveNoLeakedGoroutines({ ignore: ['main.waiters'] });
  await expect(session).toHaveNoLeakedGoroutines({ since: await session.goroutines() });
});

test('snapshots have no addresses, ids or folders', async ({ sonde }) => {
  const session = await sonde.launch({ program: await build('values') });
  const stop = await session.runTo('@scalars');
  const locals = (await session.locals()).filter(({ name }) => /^(raw|point)$/.test(name));
  const text = { name: 'text', type: 'string', text: '"at \\"0xc0\\""' };
  const all = [stop, await session.stack(), await session.goroutines(), locals, text];
  const onFirstLine = (key, value) => (key === 'line' ? 1 : value);
  expect(JSON.parse(JSON.stringify(all, onFirstLine))).toMatchInlineSnapshot(`
    [
      stopped (breakpoint) in main.scalars at main.go:1,
      [
        main.scalars at main.go:1,
        main.main at main.go:1,
        runtime.main,
        runtime.goexit,
      ],
      [
        goroutine [running] in main.scalars at main.go:1,
      ],
      [
        point = main.Point {X: 1, Y: 2},
        raw = unsafe.Pointer(0x...),
      ],
      text = "at \\"0xc0\\"",
    ]
  `);
});

test('a package is built once, and its tests run in its folder', async ({ sonde }) => {
  const program = { package: './tested', cwd: FIXTURES, test: true };
  const [first, second] = await Promise.all([sonde.launch({ program }), sonde.launch({ program })]);
  await first.runTo('@double');
  await expect(first).toHaveNoLeakedGoroutines();
  expect((await second.runToExit()).code).toBe(0);

  // As another test file would.
  const executable = await sonde.build(program);
  const { ino } = statSync(executable);
  await buildTo(executable, program);
  expect(statSync(executable).ino).toBe(ino);
});

test('a source that has changed is built again', async () => {
  const cwd = scratchFolder({ 'go.mod': 'module changed\n' });
  const printed = [];
  for (const word of ['old', 'new']) {
    writeFileSync(join(cwd, 'main.go'), `package main\n\nfunc main() { print("${word}") }\n`);
    const { executable } = await buildTo(join(cwd, 'program'), { package: '.', cwd });
    printed.push((await execa(executable)).stderr);
  }
  expect(printed).toEqual(['old', 'new']);
});

test('the end of a test closes what runs and what is still starting', async () => {
  const [sonde, program] = [harness(), await build('spin')];
  const session = await sonde.launch({ program });
  const running = session.continue();
  await session.waitForOutput('spinning');
  const late = sonde.launch({ program }).catch((error) => error);
  await sonde.close();
  await running;
  expect([session.state, isAlive(session.pid)]).toEqual(['closed', false]);
  expect(await late).toBeInstanceOf(ClosedError);
});
