import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, readdirSync, realpathSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Session } from '../../src/session/session.js';
import { converse } from '../support/cli.js';
import { drive } from '../support/debug.js';
import { build } from '../support/fixtures.js';
import { background, damageEvery, ptyTo, serveGdbserver } from '../support/relay.js';
import { isAlive, scratchFolder } from '../support/scratch.js';
import { portableSuite } from './portable.js';

const LOOPBACK = { host: '127.0.0.1', port: 0 };
const overStdio = (program) => `| exec gdbserver - '${program}'`;

beforeEach(() => {
  vi.stubEnv('XDG_CACHE_HOME', scratchFolder());
  return () => vi.unstubAllEnvs();
});

async function expectDebugs(session) {
  const { run, runTo } = drive(session, 'basics');
  await runTo('divide-body');
  expect(await run('print dividend')).toBe('17');
  return run;
}

describe('gdbserver over stdio', () => {
  portableSuite({
    start: (executable) => Session.remote({ address: overStdio(executable), executable }),
  });
});

describe('gdbserver over TCP', () => {
  portableSuite({
    start: async (executable) => {
      const { port } = await serveGdbserver(LOOPBACK, ['-', executable]);
      return Session.remote({ address: `127.0.0.1:${port}`, executable });
    },
  });
});

describe('gdbserver over a pseudo-terminal', () => {
  portableSuite({
    start: async (executable) => {
      const { device, folder } = await ptyTo((scratch) => `PTY,link=${scratch}/theirs,rawer`);
      await expect.poll(() => existsSync(join(folder, 'theirs'))).toBe(true);
      background('gdbserver', [join(folder, 'theirs'), executable]);
      return Session.remote({ address: device, baud: 115_200, executable });
    },
  });
});

test('a Unix socket, and IPv6', async () => {
  const executable = await build('basics');
  const path = join(scratchFolder(), 'stub');
  await serveGdbserver({ path }, ['-', executable]);
  await expectDebugs(await Session.remote({ address: path, executable }));
  const { port } = await serveGdbserver({ host: '::1', port: 0 }, ['-', executable]);
  await expectDebugs(await Session.remote({ address: `[::1]:${port}`, executable }));
});

test('noise on a serial line is repaired, and costs no hit', async () => {
  const executable = await build('places');
  const path = join(scratchFolder(), 'stub');
  const counts = { chunks: 0, damaged: 0 };
  await serveGdbserver({ path }, ['-', executable], () => damageEvery(37, counts));
  const { device } = await ptyTo(() => `UNIX-CONNECT:${path}`);
  const { run } = drive(
    await Session.remote({ address: device, baud: 921_600, executable }),
    'places',
  );
  const calls = [...(await run('trace visit', 'continue')).matchAll(/^> .*visit\((\d), (\d)\)/gm)];
  expect(calls.map(([, worker, round]) => worker + round).join(' ')).toBe(
    '11 12 13 14 15 21 22 23 24 25',
  );
  expect(counts.damaged).toBeGreaterThan(5);
});

test('gdbserver --multi launches, restarts and attaches', async () => {
  const executable = await build('echo');
  const address = '| exec gdbserver --multi -';
  await expect(Session.remote({ address, executable })).rejects.toThrow(
    '--run PATH or --attach PID',
  );
  await expect(Session.remote({ address, executable, run: '/nothing' })).rejects.toThrow(
    'cannot run /nothing',
  );

  let output = '';
  const onOutput = (bytes) => {
    output += bytes;
  };
  const cwd = scratchFolder();
  const { run, session } = drive(
    await Session.remote({ address, executable, run: executable, args: ['a b'], cwd, onOutput }),
    'echo',
  );
  const { pid } = session;
  await run('break main.main', 'continue', 'restart c');
  expect(isAlive(pid)).toBe(false);
  expect(await run('continue', 'print os.Args[1:]', 'continue')).toMatch(
    /\["c"\]\nProcess \d+ has exited with status 3/,
  );
  await expect.poll(() => output).toContain(`cwd=${cwd}\n`);

  const spinner = converse(await build('spin'), []);
  await spinner.see(/spinning/);
  const attached = drive(
    await Session.remote({ address, executable: await build('spin'), attach: spinner.child.pid }),
    'spin',
  );
  await attached.runTo('turn');
  await attached.session.close();
  expect(isAlive(spinner.child.pid)).toBe(true);
});

test('a process that the stub attached to runs on', async () => {
  const { child, see } = converse(await build('spin'), []);
  await see(/spinning/);
  const { session, runTo } = drive(
    await Session.remote({ address: `| exec gdbserver --once --attach - ${child.pid}` }),
    'spin',
  );
  await runTo('turn');
  await session.close();
  expect([session.isAttached, isAlive(child.pid)]).toEqual([true, true]);
});

test('the program and its libraries are fetched once, or taken from a sysroot', async () => {
  const program = await build('basics', { link: 'cgo' });
  const fetchedBy = async (options = {}) => {
    const fetched = new Set();
    const onProgress = ({ label, done, total }) => done === total && fetched.add(label);
    const run = await expectDebugs(
      await Session.remote({ address: overStdio(program), onProgress, ...options }),
    );
    expect(await run('libraries')).toContain('libc.so');
    return [...fetched];
  };
  const all = await fetchedBy();
  expect(all).toEqual([
    program,
    expect.stringContaining('/ld-'),
    expect.stringContaining('/libc.so'),
  ]);
  expect(await fetchedBy()).toEqual([]);

  const [sysroot, cache] = [scratchFolder(), scratchFolder()];
  for (const path of all) {
    mkdirSync(dirname(join(sysroot, path)), { recursive: true });
    copyFileSync(realpathSync(path), join(sysroot, path));
  }
  vi.stubEnv('XDG_CACHE_HOME', cache);
  expect(await fetchedBy({ sysroot })).toEqual([]);
  expect(readdirSync(cache)).toEqual([]);
});

test('a stripped binary on the target works with the full one here, and another build does not', async () => {
  const executable = await build('basics', { link: 'pie' });
  const stripped = join(scratchFolder(), 'stripped');
  await execa('strip', ['-o', stripped, executable]);
  await expectDebugs(await Session.remote({ address: overStdio(stripped), executable }));
  const other = await build('spin', { link: 'pie' });
  await expect(Session.remote({ address: overStdio(stripped), executable: other })).rejects.toThrow(
    `${other} is not the program that process`,
  );
});

test('a silent peer times out', async () => {
  const server = createServer((socket) => socket.resume());
  onTestFinished(() => void server.close());
  await once(server.listen(LOOPBACK), 'listening');
  const address = `127.0.0.1:${server.address().port}`;
  await expect(Session.remote({ address, timeoutMs: 200 })).rejects.toThrow(
    /cannot debug at .*did not answer/,
  );
  await once(server.close(), 'close');
  await expect(Session.remote({ address })).rejects.toThrow('nothing listens there');
});

test.each([
  ['nowhere', 'is not host:port'],
  ['127.0.0.1:99999', 'is not host:port'],
  ['/dev/null', 'cannot set up /dev/null as a serial line'],
  ['|', 'the command after "|" is missing'],
  ['| echo no stub here >&2', 'no stub here'],
])('the address %j is refused', async (address, message) => {
  await expect(Session.remote({ address })).rejects.toThrow(message);
});
