import { once } from 'node:events';
import {
  closeSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  readSync,
  writeSync,
} from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Session } from '../../src/session/session.js';
import { bootBoard } from '../support/board.js';
import { converse, SONDE } from '../support/cli.js';
import { debug, drive } from '../support/debug.js';
import { build } from '../support/fixtures.js';
import { scratchFolder } from '../support/scratch.js';

const [READ, PAUSE, ACCEPT4, RESTART, CLOCK_NANOSLEEP] = [0, 34, 288, 219, 230];

const mapsOf = (pid) => readFileSync(`/proc/${pid}/maps`, 'utf8');
const fdsOf = (pid) =>
  readdirSync(`/proc/${pid}/fd`)
    .map(Number)
    .sort((a, b) => a - b);
const blockedIn = (pid, call) =>
  expect.poll(() => Number.parseInt(readFileSync(`/proc/${pid}/syscall`, 'utf8'), 10)).toBe(call);

/** Starts a program that is not Go's, and attaches once it waits in `call`. */
async function attachTo([command, ...args], call, backend) {
  const program = converse(command, args);
  const { pid } = program.child;
  await blockedIn(pid, call);
  const [maps, fds] = [mapsOf(pid), fdsOf(pid)];
  const { session, run } = drive(await Session.attach({ pid, backend }), 'server');
  return { ...program, pid, maps, fds, session, run, syscalls: session.syscalls };
}

describe.each(['default', 'lldb'] as const)('on the %s backend', (backend) => {
  test('sleep is left with its memory map, and sleeps on', async () => {
    const { pid, maps, fds, session, run, syscalls } = await attachTo(
      ['sleep', '1000'],
      CLOCK_NANOSLEEP,
      backend,
    );
    expect(session.warnings).toEqual([expect.stringContaining('only machine-level commands')]);
    expect(await syscalls.getpid()).toBe(pid);
    expect(mapsOf(pid)).toBe(maps);
    const registers = await run('regs -a');

    expect(await run('syscall uname out:390')).toMatch(/^0\n\t"Linux" <60 zeros> "/);
    expect(mapsOf(pid)).not.toBe(maps);
    expect(await run('syscall close 99')).toBe('-1 EBADF (bad file descriptor)');
    await expect(syscalls.close(99)).rejects.toMatchObject({ code: 'EBADF', errno: 9 });
    expect(await run('syscall 39', 'syscall 9999')).toMatch(new RegExp(`^${pid}\n-1 ENOSYS`));
    expect(await run('syscall -memory 16', 'syscall getcwd out:17 17')).toContain(
      '17 bytes does not fit',
    );
    expect(await run('syscall -memory 4096', 'syscall chdir "/\\x64ev"')).toBe('0');
    expect(readlinkSync(`/proc/${pid}/cwd`)).toBe('/dev');
    for (const [line, complaint] of [
      ['syscall gtpid', 'did you mean getpid'],
      ['syscall fork', 'could not be put back'],
      ['syscall close 0x10000000000000000', 'not an integer of 64 bits'],
      ['syscall close 1 2 3 4 5 6 7', 'at most 6'],
      ['syscall chdir /tmp', 'is not an integer, a "string"'],
      ['redirect 4294967297 /dev/null', 'is not a file descriptor'],
      ['redirect 1 /no/such/file', 'cannot open /no/such/file: ENOENT'],
      ['redirect 2000000000 /dev/null', 'EBADF'],
    ])
      expect(await run(line)).toContain(complaint);
    expect(await run('regs -a')).toBe(registers);

    await session.close();
    // The kernel goes on with the old deadline by this call; a new sleep would be another.
    await blockedIn(pid, RESTART);
    expect([mapsOf(pid), fdsOf(pid)]).toEqual([maps, fds]);
  });

  test('a blocked read carries on, into the file that its output was sent to', async () => {
    const log = join(scratchFolder({ 'a log': 'old\n' }), 'a log');
    const { pid, fds, child, type, session, run } = await attachTo(['cat'], READ, backend);
    expect(await run(`redirect 1 ${log}`, 'syscall write 1 "sonde\\n" 6')).toBe('6');
    expect(await run('fds')).toContain(`1 ${log}`);
    expect(fdsOf(pid)).toEqual(fds);
    await session.close();
    type('new\n');
    child.stdin.end();
    expect([(await child).exitCode, readFileSync(log, 'utf8')]).toEqual([0, 'old\nsonde\nnew\n']);
  });

  test('a signal that comes meanwhile still wakes the program', async () => {
    const cwd = scratchFolder({
      'wait.c':
        '#include <signal.h>\n#include <unistd.h>\nvoid on(int s) {}\nint main() { signal(SIGHUP, on); pause(); return 7; }',
    });
    await execa({ cwd })`gcc -o wait wait.c`;
    const { child, session, syscalls } = await attachTo([join(cwd, 'wait')], PAUSE, backend);
    await syscalls.call('getcwd', [{ size: 8 }, 8]);
    child.kill('SIGHUP');
    await session.close();
    expect((await child).exitCode).toBe(7);
  });

  test('sockets carry messages and descriptors, and a call that blocks can be left', async () => {
    const { pid, maps, session, syscalls } = await attachTo(
      ['sleep', '1000'],
      CLOCK_NANOSLEEP,
      backend,
    );
    const name = `@sonde-test-${pid}`;
    const [listener, client] = [await syscalls.socket(), await syscalls.socket()];
    await syscalls.bind(listener, name);
    await syscalls.listen(listener);
    await expect(syscalls.bind(client, 'x'.repeat(108))).rejects.toThrow('1 to 107 bytes');

    const interrupted = expect(syscalls.accept(listener)).rejects.toThrow('was interrupted');
    await blockedIn(pid, ACCEPT4);
    session.run.interrupt();
    await interrupted;

    await syscalls.connect(client, name);
    const served = await syscalls.dup3(await syscalls.accept(listener), 40);
    expect(await syscalls.sendmsg(client, { data: Buffer.from('hello'), fds: [1, listener] })).toBe(
      5,
    );
    const { data, fds } = await syscalls.recvmsg(served);
    expect([served, String(data), fds.length]).toEqual([40, 'hello', 2]);
    expect(await syscalls.isSameFile({ theirs: fds[1] }, { theirs: listener })).toBe(true);
    expect(await syscalls.isSameFile({ theirs: fds[0] }, { theirs: listener })).toBe(false);

    const detached = expect(syscalls.accept(listener)).rejects.toThrow('was interrupted');
    await blockedIn(pid, ACCEPT4);
    await Promise.all([session.close(), detached]);
    await blockedIn(pid, RESTART);
    expect(mapsOf(pid)).toBe(maps);
  });

  test('a Go program at a breakpoint runs calls, and loses no hit', async () => {
    const { session, run, output } = await debug('hits', {}, { backend });
    expect(await session.syscalls.getpid()).toBe(session.pid);
    await run('break @pass');
    for (let count = 0; count < 20; count++) {
      await session.run.continue();
      expect(await session.syscalls.getpid()).toBe(session.pid);
    }
    expect(await run('breakpoints')).toMatch(/main\.go:\d+ \(20\)/);
    await run('clearall', 'continue');
    expect(output()).toBe('2000\n');
  });

  test('a process that dies in a call is reported', async () => {
    const { pid, session, run } = await attachTo(['sleep', '1000'], CLOCK_NANOSLEEP, backend);
    expect(await run(`syscall kill ${pid} 9`)).toContain(`Process ${pid} was ended by SIGKILL`);
    expect(session.hasExited).toBe(true);
  });
});

test('files, pipes, terminals and sockets pass both ways', async () => {
  const folder = scratchFolder({ file: 'old ' });
  const { pid, fds, syscalls } = await attachTo(['sleep', '1000'], CLOCK_NANOSLEEP, 'default');
  const closing = (fd) => {
    onTestFinished(() => closeSync(fd));
    return fd;
  };
  const readFrom = (fd) => {
    const bytes = Buffer.alloc(16);
    return bytes.toString('utf8', 0, readSync(fd, bytes));
  };
  await execa`mkfifo ${join(folder, 'fifo')}`;
  const screen = converse('script', ['-qefc', 'tty; exec cat', '/dev/null']);
  const [terminal] = await screen.see(/\/dev\/pts\/\d+(?=\s)/);
  const paths = [join(folder, 'file'), join(folder, 'fifo'), terminal];
  const ours = paths.map((path) => closing(openSync(path, 'a+')));
  for (const [index, fd] of ours.entries()) {
    await syscalls.setFd(50 + index, fd);
    await syscalls.call('write', [50 + index, 'in ', 3]);
  }
  const [missing, ...copies] = await syscalls.getFds([49, 50, 51, 52]);
  for (const [index, fd] of copies.map(closing).entries()) {
    expect(await syscalls.isSameFile({ ours: fd }, { theirs: 50 + index })).toBe(true);
    writeSync(fd, 'out');
  }
  expect([missing, readFileSync(paths[0], 'utf8'), readFrom(ours[1])]).toEqual([
    -1,
    'old in out',
    'in out',
  ]);
  await screen.see(/in out/);
  expect(fdsOf(pid)).toEqual([...fds, 50, 51, 52].sort((a, b) => a - b));

  const path = join(folder, 'socket');
  const server = createServer().listen(path);
  onTestFinished(() => void server.close());
  const connection = once(server, 'connection');
  const theirs = await syscalls.socket();
  await syscalls.connect(theirs, path);
  const [socket] = (await syscalls.getFds([theirs])).map(closing);
  await syscalls.setFd(60, socket);
  writeSync(socket, 'ours ');
  await syscalls.call('write', [60, 'theirs', 6]);
  await syscalls.call('shutdown', [theirs, 2]);
  expect((await (await connection)[0].toArray()).join('')).toBe('ours theirs');
  await expect(syscalls.getFds([await syscalls.socket(1, 2)])).rejects.toThrow(
    'only TCP and Unix stream',
  );

  const counter = async () => ({ theirs: Number((await syscalls.call('eventfd2')).value) });
  const [first, second] = [await counter(), await counter()];
  expect([
    await syscalls.isSameFile(first, first),
    await syscalls.isSameFile(first, second),
  ]).toEqual([true, false]);
  await expect(syscalls.getFds([first.theirs])).rejects.toThrow('cannot receive anon_inode');
});

test('a remote stub can attach to any program, and its descriptors are listed', async () => {
  const { pid } = converse('sleep', ['1000']).child;
  await blockedIn(pid, CLOCK_NANOSLEEP);
  const [maps, fds] = [mapsOf(pid), fdsOf(pid)];
  const address = `| gdbserver --once --attach - ${pid}`;
  const { session } = drive(await Session.remote({ address, sysroot: '/' }), 'server');
  expect(await session.syscalls.descriptors()).toEqual(
    fds.map((fd) => ({ fd, file: readlinkSync(`/proc/${pid}/fd/${fd}`) })),
  );
  await session.close();
  await blockedIn(pid, RESTART);
  expect([mapsOf(pid), fdsOf(pid)]).toEqual([maps, fds]);
});

test('calls are refused while recording, and a detach still takes the memory back', async () => {
  const server = converse(await build('server'), []);
  const { pid } = server.child;
  const [address] = await server.see(/127\.0\.0\.1:\d+(?=\n)/);
  const { session, run } = drive(await Session.attach({ pid }), 'server');
  await session.syscalls.call('getcwd', [{ size: 8 }, 8]);
  await session.recorder.start();
  expect(await run('syscall getpid')).toContain('while replaying or recording');
  // Only the working memory is marked not to be copied to children.
  const isLent = () => /^VmFlags:.* dc /m.test(readFileSync(`/proc/${pid}/smaps`, 'utf8'));
  expect(isLent()).toBe(true);
  await session.close();
  expect(isLent()).toBe(false);
  expect(await (await fetch(`http://${address}/on`)).text()).toBe('hello /on');
});

test('sonde connect has the commands, and Ctrl-C leaves a call that blocks', async () => {
  const folder = scratchFolder();
  const { pid } = converse('sleep', ['1000']).child;
  await blockedIn(pid, CLOCK_NANOSLEEP);
  const [maps, address] = [mapsOf(pid), `unix:${join(folder, 'api')}`];
  const server = converse(process.execPath, [
    SONDE,
    'attach',
    `${pid}`,
    '--headless',
    '-l',
    address,
  ]);
  await server.see(/listening at/);
  const client = converse(process.execPath, [
    SONDE,
    'connect',
    '--allow-non-terminal-interactive',
    address,
  ]);
  client.type(`redirect 2 ${folder}/log\nsyscall write 2 "é\\n" 3\nsyscall getcwd out:2 -1\nfds\n`);
  await client.see(/not a Go program[\s\S]*\n *2 \/.*\/log\n/);
  client.type('syscall pause\n');
  await blockedIn(pid, PAUSE);
  client.child.kill('SIGINT');
  await client.see(/the system call was interrupted/);
  client.type('exit\nn\n');
  await server.child;
  await blockedIn(pid, RESTART);
  expect([mapsOf(pid), readFileSync(join(folder, 'log'), 'utf8')]).toEqual([maps, 'é\n']);
});

test('on the arm64 board, a sleeping thread runs calls and sleeps on', async () => {
  const executable = await build('sleeper', { env: { GOARCH: 'arm64' } });
  const address = await bootBoard(executable);
  const { session, run, runTo } = drive(
    await Session.remote({ address, executable, timeoutMs: 120_000 }),
    'sleeper',
  );
  expect(await session.syscalls.getpid()).toBe(session.pid);
  await runTo('asleep');
  expect(await run(`thread ${session.pid}`, 'syscall gettid')).toMatch(
    new RegExp(`\n${session.pid}$`),
  );
  expect(await run('redirect 1 /log', 'fds')).toContain('1 /log');
  await expect(session.syscalls.getFds([1])).rejects.toThrow('debugs locally');
  await runTo('sleeps-on');
});
