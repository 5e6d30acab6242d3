import { expect, test } from 'vitest';
import { converse, SONDE, sonde } from '../support/cli.js';
import { build, FIXTURES } from '../support/fixtures.js';

test('trace builds a package, and prints calls on stderr', async () => {
  const { stdout, stderr } = await sonde(['trace', './places', 'main\\.leaf$'], { cwd: FIXTURES });
  expect(stdout).toBe('3 4 main shapes 3');
  expect(stderr.replace(/Process \d+/, 'Process').split('\n')).toEqual([
    '> goroutine(1): main.leaf(1)',
    '>> goroutine(1): main.leaf => (2)',
    '> goroutine(1): main.leaf(2)',
    '>> goroutine(1): main.leaf => (3)',
    'Process has exited with status 0',
  ]);
});

test('trace --exec with --timestamp, --stack and --follow-calls', async () => {
  const { stderr } = await sonde([
    'trace',
    '--exec',
    await build('places'),
    '--timestamp',
    '-s',
    '1',
    '--follow-calls',
    '2',
    'trunk$',
  ]);
  expect(stderr).toMatch(
    /^\d{4}-\S+Z {2}> goroutine\(1\): main\.branch\(1, main\.trunk\.func1\)\n\tStack:\n.*branch\n.*\n.*trunk\n/m,
  );
  expect(stderr).not.toContain('main.leaf(');
});

test('trace --test', async () => {
  expect(
    (await sonde(['trace', '--test', './tested', '\\.Double$'], { cwd: FIXTURES })).stderr,
  ).toContain('Double => (42)');
});

test('trace --pid leaves the process running when it is interrupted', async () => {
  const server = converse(await build('server'), []);
  const [address] = await server.see(/127\.0\.0\.1:\d+(?=\n)/);
  const get = async () => (await fetch(`http://${address}/`)).text();
  const tracer = converse(process.execPath, [
    SONDE,
    'trace',
    '--pid',
    `${server.child.pid}`,
    'main.greet',
  ]);
  let isSeen = false;
  const seen = tracer.see(/>> goroutine\(\d+\): main\.greet => \(\)/).finally(() => {
    isSeen = true;
  });
  while (!isSeen) await get();
  await seen;
  tracer.child.kill('SIGINT');
  await tracer.child;
  expect(await get()).toBe('hello /');
});

test('a pattern that matches nothing is an error', async () => {
  const { stderr, exitCode } = await sonde([
    'trace',
    '--exec',
    await build('places'),
    'nothingAtAll',
  ]);
  expect([stderr, exitCode]).toEqual(['sonde: no function matches /nothingAtAll/', 1]);
});
