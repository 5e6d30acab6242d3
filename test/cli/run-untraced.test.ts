// `sonde run` keeps off a program until it dies, and must miss nothing for that.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { converse, SONDE, sonde } from '../support/cli.js';
import { build, locationOf } from '../support/fixtures.js';
import { isAlive, scratchFolder } from '../support/scratch.js';

/** Eight goroutines panic at once, and the report must be of one of them. */
async function runToPanic(how, flags = []) {
  const path = join(scratchFolder(), 'report.json');
  const args = ['run', '--report', path, ...flags, await build('untraced'), how];
  const { exitCode, stdout } = await sonde(args);
  const { failure, warnings } = JSON.parse(readFileSync(path, 'utf8'));
  const { file, line, frame } = failure.location;
  expect([exitCode, `${file}:${line}`, warnings]).toEqual([2, locationOf('untraced', 'fail'), []]);
  const id = failure.stack.frames[frame].arguments.find(({ name }) => name === 'id');
  expect(failure.message).toBe(`worker ${id.value}`);
  return stdout;
}

test('the program is not traced, and a child that C forks dies as it would', async () => {
  expect(await runToPanic('fork')).toBe('traced: false\nthe child died of 15');
});

test('--traced keeps the debugger on it', async () => {
  expect(await runToPanic('fail', ['--traced'])).toBe('traced: true');
});

test('the program that it becomes is traced', async () => {
  expect(await runToPanic('exec')).toBe('traced: false\ntraced: true');
  expect(await runToPanic('exec-in-c')).toMatch(/^traced: false\ntraced: /);
});

test.each([
  ['the program', { signal: 'SIGKILL' }],
  ['the stub', { exitCode: 125 }],
  ['sonde', { signal: 'SIGKILL' }],
])('when %s is killed, nothing is left', async (victim, end) => {
  const { child, see } = converse(process.execPath, [
    SONDE,
    'run',
    await build('untraced'),
    'hang',
  ]);
  const [program, stub] = (await see(/traced: false\nids (\d+) (\d+)\n/)).slice(1).map(Number);
  process.kill({ 'the program': program, 'the stub': stub, sonde: child.pid }[victim], 'SIGKILL');
  expect(await child).toMatchObject(end);
  await expect.poll(() => [program, stub].filter(isAlive)).toEqual([]);
});
