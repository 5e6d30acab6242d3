import { once } from 'node:events';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { converse, SONDE, scripted, sonde } from '../support/cli.js';
import { build, FIXTURES } from '../support/fixtures.js';
import { isAlive, scratchFolder } from '../support/scratch.js';

/** A real sshd behind a loopback port, with keys and a temporary folder of its own. */
async function startSshd(path = process.env.PATH) {
  const folder = scratchFolder();
  const at = (name) => join(folder, name);
  for (const key of ['host', 'user'])
    await execa('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', at(key)]);
  mkdirSync(at('tmp'));
  if (process.getuid() === 0) mkdirSync('/run/sshd', { recursive: true });
  const config = [
    `HostKey ${at('host')}`,
    `AuthorizedKeysFile ${at('user.pub')}`,
    'StrictModes no',
    'UsePAM yes',
    `SetEnv TMPDIR=${at('tmp')} HOME=${folder}`,
    `ForceCommand PATH=${path}; eval "$SSH_ORIGINAL_COMMAND"`,
  ];
  writeFileSync(at('config'), config.join('\n'));
  let connections = 0;
  const server = createServer({ noDelay: true }, (socket) => {
    connections++;
    const sshd = execa('/usr/sbin/sshd', ['-i', '-f', at('config')], {
      reject: false,
      buffer: false,
    });
    socket.on('error', () => {}).pipe(sshd.stdin.on('error', () => {}));
    sshd.stdout.pipe(socket);
  });
  onTestFinished(() => void server.close());
  await once(server.listen({ host: '127.0.0.1', port: 0 }), 'listening');
  const options = [
    '-F/dev/null',
    `-p${server.address().port}`,
    `-i${at('user')}`,
    '-oStrictHostKeyChecking=no',
    '-oBatchMode=yes',
    `-oUserKnownHostsFile=${at('known')}`,
    '-oLogLevel=ERROR',
  ];
  const flags = ['--ssh', '127.0.0.1', ...options.map((option) => `--ssh-arg=${option}`)];
  return { flags, leftovers: () => readdirSync(at('tmp')), connections: () => connections };
}

test('debug --ssh builds, uploads, debugs, restarts and cleans up, over one connection', async () => {
  const { flags, leftovers, connections } = await startSshd();
  const temporary = scratchFolder();
  const commands = [
    'break main.main',
    'continue',
    'restart',
    'continue',
    'print os.Args[1:]',
    'continue',
  ];
  const { stdout, stderr, exitCode } = await scripted(
    ['debug', './echo', ...flags, '--', "it's $HOME", ''],
    commands,
    {
      cwd: FIXTURES,
      env: { TMPDIR: temporary, XDG_CACHE_HOME: scratchFolder() },
    },
  );
  expect(stdout).toMatch(/"it's \$HOME",\s*""/);
  expect(stdout).toContain(`arg=${Buffer.from("it's $HOME").toString('hex')}\narg=\n`);
  expect(stdout).toContain('has exited with status 3');
  expect([stderr, exitCode]).toEqual(['to stderr', 0]);
  expect([leftovers(), readdirSync(temporary), connections()]).toEqual([[], [], 1]);
});

test('run --ssh reports a crash after the last of its output, and passes on the status', async () => {
  const { flags, leftovers } = await startSshd();
  const { stderr, exitCode } = await sonde(['run', ...flags, await build('failing'), 'fault']);
  expect(stderr).toMatch(/^panic: runtime error.*\nsonde: .* failed: panic.* in main.ship at /s);
  expect([exitCode, leftovers()]).toEqual([2, []]);
});

test('a program over ssh does not outlive a killed sonde', async () => {
  const { flags } = await startSshd();
  const temporary = scratchFolder();
  const args = [SONDE, 'exec', await build('spin'), '--allow-non-terminal-interactive', ...flags];
  const env = { TMPDIR: temporary, XDG_CACHE_HOME: scratchFolder() };
  const { child, type, see } = converse(process.execPath, args, { env });
  type('restart\ncontinue\n');
  const pid = Number((await see(/PID (\d+)\n[\s\S]*spinning/))[1]);
  onTestFinished(async () => {
    if (isAlive(pid)) process.kill(pid, 'SIGKILL');
    // The shared connection would otherwise wait out its idle time.
    const control = join(temporary, readdirSync(temporary)[0], 'ssh');
    await execa('ssh', ['-F/dev/null', '-S', control, '-O', 'exit', '127.0.0.1']);
  });
  child.kill('SIGKILL');
  await expect.poll(() => isAlive(pid)).toBe(false);
});

test('a machine without gdbserver is named', async () => {
  const { flags } = await startSshd('/nonexistent');
  const { stderr, exitCode } = await scripted(['debug', './echo', ...flags], [], { cwd: FIXTURES });
  expect([stderr, exitCode]).toEqual([
    expect.stringContaining('cannot use 127.0.0.1: it has no gdbserver'),
    1,
  ]);
});
