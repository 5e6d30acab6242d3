import { cpSync, existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { findTool } from '../../src/stubs/find-tool.js';
import { build, ROOT } from '../support/fixtures.js';
import { scratchFolder } from '../support/scratch.js';

/** A repository of what would be committed now, so that packing cannot disturb the other tests. */
async function snapshot() {
  const cwd = scratchFolder();
  const { stdout } = await execa(
    'git',
    ['ls-files', '-z', '--cached', '--others', '--exclude-standard'],
    { cwd: ROOT },
  );
  for (const file of stdout.split('\0').filter((name) => name && existsSync(join(ROOT, name)))) {
    cpSync(join(ROOT, file), join(cwd, file));
  }
  const git = (...args) =>
    execa('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args], { cwd });
  await git('init');
  await git('add', '.');
  await git('commit', '-m', 'snapshot');
  return cwd;
}

/** A PATH with just these commands, and so no Rust. */
function pathWith(...tools) {
  const folder = scratchFolder();
  for (const tool of tools) symlinkSync(findTool(tool), join(folder, tool));
  return folder;
}

async function expectInstalls(spec) {
  const cwd = scratchFolder({
    'package.json': '{}',
    init: 'break divide\ncontinue\nargs\ndisassemble\n',
  });
  const env = {
    PATH: pathWith(
      'node',
      'npm',
      'git',
      'git-upload-pack',
      'sh',
      'chmod',
      'sed',
      'basename',
      'uname',
      'gdbserver',
    ),
  };
  await execa('npm', ['install', '--prefer-offline', spec], { cwd, env });
  const args = ['exec', await build('basics'), '--init', 'init'];
  const { stdout } = await execa(join(cwd, 'node_modules/.bin/sonde'), args, {
    cwd,
    env,
    input: '',
  });
  expect(stdout).toContain('dividend = 17');
  expect(stdout).toContain('TEXT main.divide(SB)');
}

test('installs from a tarball', async () => {
  const cwd = await snapshot();
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'));
  const { stdout } = await execa('npm', ['pack', '--silent'], { cwd });
  await expectInstalls(join(cwd, stdout.split('\n').at(-1)));
});

test('installs from a git URL', async () => {
  await expectInstalls(`git+file://${await snapshot()}`);
});

test('the demo finds the bug in its example', async () => {
  const { stdout } = await execa(join(ROOT, 'examples/median/demo.sh'), { input: '' });
  expect(stdout).toMatch(/\[120,950,80,110,95\][\s\S]*^true$[\s\S]*\[80,95,110,120,950\]/m);
});
