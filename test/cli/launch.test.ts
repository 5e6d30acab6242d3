import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { converse, onTerminal, SONDE, scripted, sonde } from '../support/cli.js';
import { build, FIXTURES } from '../support/fixtures.js';
import { isAlive, scratchFolder } from '../support/scratch.js';

test('debug builds with the given flags, runs in --wd, and leaves no temporary file', async () => {
  const [wd, temporary] = [scratchFolder(), scratchFolder()];
  const flags = `--build-flags=-ldflags '-X runtime.buildVersion=go1.99'`;
  const commands = ['break main.main', 'continue', 'print runtime.buildVersion', 'continue'];
  const { stdout, exitCode } = await scripted(['debug', './echo', flags, '--wd', wd], commands, {
    cwd: FIXTURES,
    env: { TMPDIR: temporary },
  });
  expect(stdout).toContain('"go1.99"');
  expect(stdout).toContain(`cwd=${wd}\n`);
  expect(exitCode).toBe(0);
  expect(readdirSync(temporary)).toEqual([]);
});

test("test runs in the package's folder, and --output keeps the binary", async () => {
  const output = join(scratchFolder(), 'kept');
  const args = ['test', './tested', '--output', output, '--', '-test.v'];
  const { stdout } = await scripted(args, ['b Double', 'c', 'args', 'c'], { cwd: FIXTURES });
  expect(stdout).toContain('number = 21');
  expect(stdout).toContain('--- PASS: TestDouble');
  expect(existsSync(output)).toBe(true);
});

test('the program keeps its arguments, environment and three streams', async () => {
  const folder = scratchFolder({ init: 'continue\n' });
  const args = [
    '',
    'two words',
    "it's",
    '"$HOME" `id` \\ * ;',
    'line\nbreak\n',
    '--log',
    '--',
    'é',
  ];
  const { stdout, stderr } = await sonde(
    ['exec', await build('echo'), '--init', join(folder, 'init'), '--', ...args],
    {
      input: 'for the program',
      env: { 'echo.odd-name': 'a b', SHELL: '/no/such/shell' },
    },
  );
  const received = [...stdout.matchAll(/^arg=(.*)$/gm)].map(([, hex]) =>
    Buffer.from(hex, 'hex').toString(),
  );
  expect(received).toEqual(args);
  expect(stdout).toContain('env=echo.odd-name=a b\n');
  expect(stdout).toContain('env=SHELL=/no/such/shell\n');
  expect(stdout).toContain('stdin="for the program"');
  expect(stdout).toContain('has exited with status 3');
  expect(stderr).toBe('to stderr');
});

test('an argument may hold every byte, and the path of the binary odd characters', async () => {
  const folder = scratchFolder({ init: 'continue\n' });
  const binary = join(folder, "it's a=b $x");
  await execa('cp', [await build('echo'), binary]);
  const bytes = Buffer.from(Array.from({ length: 255 }, (_, index) => index + 1));
  const octal = [...bytes].map((byte) => `\\${byte.toString(8)}`).join('');
  const script = `exec "$@" -- "$(printf '${octal}')"`;
  const command = [process.execPath, SONDE, 'exec', binary, '--init', 'init'];
  const { stdout } = await execa('sh', ['-c', script, 'sh', ...command], {
    cwd: folder,
    input: '',
  });
  expect(stdout).toContain(`arg=${bytes.toString('hex')}\n`);
});

test('a command file may be in UTF-16 with CRLF, and a failure names its line', async () => {
  const init = Buffer.from('\ufeff# comment\r\nbreak nowhere\r\nprint 6 * 7\r\n', 'utf16le');
  const { stdout, stderr } = await sonde(['exec', await build('echo'), '--init', 'init'], {
    cwd: scratchFolder({ init }),
  });
  expect(stderr).toMatch(/^init:2: location "nowhere" not found/);
  expect(stdout).toMatch(/^42$/m);
});

test('--log shows the packets', async () => {
  const args = [
    'exec',
    await build('echo'),
    '--log',
    '--log-output=gdbwire',
    '--allow-non-terminal-interactive=true',
  ];
  expect((await sonde(args)).stderr).toMatch(/<- \$qSupported:.*\n(.*\n)*.*-> PacketSize=/);
});

test('on a terminal, Ctrl-C stops the program and not sonde', async () => {
  const { child, type, see } = onTerminal(['exec', await build('spin')]);
  await see(/\(sonde\) /);
  type('half a comm\x03');
  await see(/\^C/);
  type('continue\r');
  await see(/spinning/);
  type('\x03');
  await see(/> \S+\(\) .*\(PC: 0x[\s\S]*\(sonde\) /);
  type('print 1200 + 34\rexit\r');
  await see(/1234/);
  expect((await child).exitCode).toBe(0);
});

test('on a terminal, the program reads what is typed while it runs', async () => {
  const { type, see } = onTerminal(['exec', await build('echo')]);
  await see(/\(sonde\) /);
  type('continue\r');
  await see(/cwd=/);
  type('typed\r\x04');
  expect((await see(/stdin=(.*)\r/))[1]).toBe('"typed\\n"');
});

function socketsOf(pid) {
  return readdirSync(`/proc/${pid}/fd`).flatMap((descriptor) => {
    try {
      return /socket:\[(\d+)/.exec(readlinkSync(`/proc/${pid}/fd/${descriptor}`))?.[1] ?? [];
    } catch {
      // It has been closed since, as the one that read the folder has.
      return [];
    }
  });
}

test.each(['SIGTERM', 'SIGHUP'] as const)(
  'no port is open, and %s leaves no orphan',
  async (signal) => {
    const args = [SONDE, 'exec', await build('spin'), '--allow-non-terminal-interactive'];
    const { child, type, see } = converse(process.execPath, args);
    type('restart\ncontinue\n');
    const pid = Number((await see(/PID (\d+)\n[\s\S]*spinning/))[1]);
    const stub = Number(/^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
    // Whatever runs the tests may have handed a socket down to all of them.
    const inherited = socketsOf(process.pid);
    const sockets = socketsOf(stub).filter((inode) => !inherited.includes(inode));
    const unixSockets = readFileSync('/proc/net/unix', 'utf8');
    expect(sockets.filter((inode) => !unixSockets.includes(` ${inode}`))).toEqual([]);

    child.kill(signal);
    expect((await child).signal).toBe(signal);
    expect([isAlive(pid), isAlive(stub)]).toEqual([false, false]);
  },
);

test('version prints the version of the package', async () => {
  expect((await sonde(['version'])).stdout).toMatch(/^Version: \d+\.\d+\.\d+$/m);
});
