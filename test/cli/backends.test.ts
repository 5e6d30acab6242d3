import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findTool, findVersionedTool } from '../../src/stubs/find-tool.js';
import { scripted, sonde } from '../support/cli.js';
import { build } from '../support/fixtures.js';
import { scratchFolder } from '../support/scratch.js';

const LOG = ['--log', '--log-output=gdbwire'];

test.each([
  ['native', 'QStartupWithShell+'],
  ['lldb', 'qEcho+'],
])('--backend=%s', async (backend, signature) => {
  const { stdout, stderr } = await scripted(
    ['exec', await build('basics'), `--backend=${backend}`, ...LOG],
    ['continue divide'],
  );
  expect(stdout).toContain('main.divide()');
  expect(stderr).toContain(signature);
});

test('without gdbserver, the default is lldb-server under its versioned name', async () => {
  const PATH = scratchFolder();
  symlinkSync(findVersionedTool('lldb-server'), join(PATH, 'lldb-server-19'));
  symlinkSync(findTool('env'), join(PATH, 'env'));
  const { stdout } = await scripted(['exec', await build('basics')], ['continue divide'], {
    env: { PATH },
  });
  expect(stdout).toContain('main.divide()');
});

test('an unknown backend lists the known ones', async () => {
  const { stderr, exitCode } = await scripted(['exec', 'x', '--backend=ptrace'], []);
  expect([stderr, exitCode]).toEqual([
    expect.stringContaining('gdbserver, lldb, debugserver, qemu'),
    1,
  ]);
});

test('doctor says what works, and how to get what is missing', async () => {
  const { stdout, exitCode } = await sonde(['doctor']);
  expect(stdout).toMatch(/^gdbserver +works +\S+: breakpoints, watchpoints, child processes$/m);
  expect(stdout).toMatch(/^lldb-server +works/m);
  expect(stdout).toMatch(/^qemu for arm64 +found/m);
  expect(exitCode).toBe(0);

  const bare = await sonde(['doctor'], { env: { PATH: scratchFolder() } });
  expect(bare.stdout).toMatch(/^gdbserver +missing +.*apt-get install gdbserver/m);
  expect(bare.exitCode).toBe(1);
});

test("remote shows the program's output, and fetches the program", async () => {
  const env = { XDG_CACHE_HOME: scratchFolder() };
  const { stdout, stderr } = await scripted(
    ['remote', `| gdbserver - '${await build('places')}'`],
    ['continue trunk', 'continue'],
    { env },
  );
  expect(stderr).toMatch(/^Fetching places-\w+ from the target$/);
  expect(stdout).toContain('main.trunk()');
  expect(stdout).toContain('3 4 main shapes 3');
});
