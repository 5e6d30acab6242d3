import {
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { findTool } from '../../src/stubs/find-tool.js';
import { converse } from '../support/cli.js';
import { build, ROOT } from '../support/fixtures.js';
import { isAlive, scratchFolder } from '../support/scratch.js';

/** The compiler would accept all of this if the package's types had failed to load. */
const MISUSE = `
import { launch } from 'sonde-debugger';
import { expect } from 'sonde-debugger/testing';
const session = await launch({ program: 'x' });
// @ts-expect-error
session.on('stop', (stop) => stop.code);
// @ts-expect-error
await expect(session).toBeStoppedAt(1);
`;

/** Neither failure comes from a matcher, so it is the fixture that must say where the program is. */
const FAILING = `
import { test } from 'sonde-debugger/testing';
test.override({ launchDefaults: { args: ['-forever'] } });
test('crashes', async ({ sonde }) => {
  await (await sonde.launch({ program: { package: '.' }, args: ['-rice=0'] })).runToExit();
});
test('hangs', async ({ sonde }) => {
  const session = await sonde.launch({ program: { package: '.' } });
  void session.continue();
  await session.waitForOutput('shipped');
  throw new Error('gave up');
});
`;

/** A repository of what would be committed now. */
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
    'package.json': '{ "type": "module" }',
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
  return cwd;
}

/** What has been built already, since the git URL's test covers building. */
async function pack() {
  const { scripts: _, ...manifest } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const cwd = scratchFolder({ 'package.json': JSON.stringify(manifest) });
  for (const folder of ['dist', 'wasm'])
    cpSync(join(ROOT, folder), join(cwd, folder), { recursive: true });
  return join(cwd, (await execa('npm', ['pack', '--silent'], { cwd })).stdout);
}

async function expectSamples(cwd) {
  const cache = join(cwd, 'node_modules/.cache/sonde');
  const builds = readdirSync(cache);
  expect(builds, "the suite's tests share one build").toHaveLength(1);
  const program = converse(join(cache, builds[0], basename(cwd)), ['-forever']);
  await program.see(/shipped/);
  const fields = ['main.stats.Shipped', 'main.stats.Refused'];
  const sampler = converse(process.execPath, ['sample.mjs', `${program.child.pid}`, ...fields], {
    cwd,
  });
  const sample = async () =>
    Number((await sampler.see(/Shipped=(\d+) main.stats.Refused=\d+\n/))[1]);
  const first = await sample();
  while ((await sample()) === first);
  sampler.child.kill('SIGINT');
  expect(await sampler.child).toMatchObject({ exitCode: 0 });
  expect(isAlive(program.child.pid)).toBe(true);
}

test('installs from a tarball, in a project that then type-checks and passes', async () => {
  const cwd = await expectInstalls(await pack());
  const node = (...args) => execa(process.execPath, args, { cwd, env: { NO_COLOR: '1' } });
  const vitest = join(cwd, 'node_modules/vitest');
  expect(existsSync(vitest), 'vitest is optional').toBe(false);

  cpSync(join(ROOT, 'examples/orders'), cwd, { recursive: true });
  writeFileSync(join(cwd, 'misuse.ts'), MISUSE);
  writeFileSync(join(cwd, 'failing.test.ts'), FAILING);
  for (const tool of ['vitest', '@types'])
    symlinkSync(join(ROOT, 'node_modules', tool), join(cwd, 'node_modules', tool));
  const suite = await node(join(vitest, 'vitest.mjs'), 'run', '--reporter=default').catch(
    (failed) => failed,
  );
  expect(suite.stdout, suite.stderr).toMatch(/✓ orders\.test\.ts \(3 tests\)/);
  expect(suite.stderr).toMatch(/before it exited[\s\S]*> \d+ \|.*@empty[\s\S]*Quantity: 0/);
  expect(suite.stderr).toMatch(/gave up\s+The program is still running\.\s+Goroutines:\n +1 \[/);
  await node(join(ROOT, 'node_modules/typescript/bin/tsc'));

  unlinkSync(vitest);
  const [plain] = await Promise.all([node('--test', 'dist/without-vitest.js'), expectSamples(cwd)]);
  expect(plain.stdout).toMatch(/ pass 1$/m);
});

test('installs from a git URL', async () => {
  await expectInstalls(`git+file://${await snapshot()}`);
});

test('the demo finds the bug in its example', async () => {
  const { stdout } = await execa(join(ROOT, 'examples/median/demo.sh'), { input: '' });
  expect(stdout).toMatch(/\[120,950,80,110,95\][\s\S]*^true$[\s\S]*\[80,95,110,120,950\]/m);
});
