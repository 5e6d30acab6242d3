import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { converse, SONDE, scripted, sonde } from '../support/cli.js';
import { build, FIXTURES } from '../support/fixtures.js';
import { descendantsOf } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

function expectRefusal({ stderr, exitCode }, message) {
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at |internal error/m);
  expect(exitCode).toBe(1);
}

test('a missing stub', async () => {
  const result = await scripted(['exec', await build('echo')], [], {
    env: { PATH: scratchFolder() },
  });
  expectRefusal(result, /gdbserver is not on PATH.*apt-get install gdbserver/);
});

test.each([
  [['exec', '/bin/true'], /is not a Go binary/],
  [['exec', 'go.mod'], /is not a Go binary/],
  [['exec', 'nothing'], /cannot open .*nothing: no such file/],
  [['exec', 'echo'], /is a folder/],
  [['debug', './tested'], /not a main package/],
  [['test', './echo'], /no test files/],
  [['debug', './echo', '--wd', 'nothing'], /working directory nothing is not a folder/],
  [['debug', './echo', '--init', 'nothing'], /cannot read nothing/],
  [['attach', 'me'], /not a process id/],
  [['attach', '999999999'], /there is no process 999999999/],
  [['debgu'], /unknown command 'debgu'/],
])('sonde %j', async (args, message) => {
  expectRefusal(await scripted(args, [], { cwd: FIXTURES }), message);
});

test('a failed build', async () => {
  const cwd = scratchFolder({
    'go.mod': 'module broken\n',
    'main.go': 'package main\nfunc main() { oops }\n',
  });
  expectRefusal(
    await scripted(['debug'], [], { cwd }),
    /the build failed:\n[\s\S]*main\.go:2.*oops/,
  );
});

test('a binary that is cut short, or not executable', async () => {
  const whole = readFileSync(await build('echo'));
  const cwd = scratchFolder({ cut: whole.subarray(0, 100_000), whole });
  expectRefusal(await scripted(['exec', 'cut'], [], { cwd }), /cut short/);
  expectRefusal(await scripted(['exec', 'whole'], [], { cwd }), /not executable/);
});

test('stdin that is no terminal', async () => {
  expectRefusal(await sonde(['exec', await build('echo')]), /--allow-non-terminal-interactive/);
});

test('a stub that dies', async () => {
  const args = [SONDE, 'exec', await build('spin'), '--allow-non-terminal-interactive'];
  const { child, type, see } = converse(process.execPath, args);
  type('continue\n');
  await see(/spinning/);
  const stub = descendantsOf(child.pid).find(({ name }) => name === 'gdbserver');
  process.kill(stub.pid, 'SIGKILL');
  await see(/sonde: the stub closed the connection: it was ended by SIGKILL/);
  expect((await child).exitCode).toBe(1);
});
