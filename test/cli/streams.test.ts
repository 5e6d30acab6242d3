import { copyFileSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { converse, scripted } from '../support/cli.js';
import { build } from '../support/fixtures.js';
import { isAlive, scratchFolder } from '../support/scratch.js';

test('-r redirects the streams, and restart can change them', async () => {
  const cwd = scratchFolder({ in: 'first', 'other in': 'second' });
  const args = ['exec', await build('echo'), '-r', 'in', '-r', 'stdout:out', '-r', 'stderr:err'];
  const { stdout } = await scripted(
    args,
    ['continue', `restart '>' <"other in" >both 2> both`, 'continue'],
    { cwd },
  );
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  expect(read('out')).toContain('stdin="first"');
  expect(read('err')).toBe('to stderr\n');
  expect(read('both')).toMatch(/^arg=3e\n[\s\S]*stdin="second"\nto stderr\n$/);
  expect(stdout).not.toContain('stdin=');
});

test('a redirect that cannot be opened is named', async () => {
  const { stderr, exitCode } = await scripted(['exec', await build('echo'), '-r', 'missing'], []);
  expect([stderr, exitCode]).toEqual([
    'sonde: cannot redirect stdin to missing: no such file or directory',
    1,
  ]);
});

test('--tty gives the program another terminal', async () => {
  const other = converse('script', ['-qfc', 'tty; exec sleep 300', '/dev/null']);
  const [terminal] = await other.see(/\/dev\/pts\/\d+(?=\r)/);
  const finished = scripted(['exec', await build('echo'), '--tty', terminal], ['continue']);
  await other.see(/cwd=/);
  other.type('typed\r\x04');
  await other.see(/stdin="typed\\n"/);
  expect((await finished).stdout).toContain('exited with status 3');
});

test('attach --waitfor finds a process that starts later, and gives up in time', async () => {
  const folder = scratchFolder();
  const copy = join(folder, basename(folder));
  copyFileSync(await build('spin'), copy);
  const gaveUp = await scripted(
    ['attach', '--waitfor', basename(copy), '--waitfor-duration', '1'],
    [],
  );
  expect(gaveUp.stderr).toContain('no process starting with');

  const finished = scripted(
    ['attach', '--waitfor', basename(copy)],
    ['break turn', 'continue', 'exit', 'n'],
  );
  const { child } = converse(copy, []);
  expect((await finished).stdout).toContain('[Breakpoint 1] main.turn()');
  expect(isAlive(child.pid)).toBe(true);
});
