import { closeSync, openSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { IncompleteError, SystemCallError, TimeoutError } from 'sonde-debugger';
import { expect, test } from 'sonde-debugger/testing';
import { build } from '../support/fixtures.js';
import { scratchFolder } from '../support/scratch.js';

async function ready(sonde) {
  const session = await sonde.launch({ program: await build('calls') });
  await session.runTo('@ready');
  return session;
}

test('a call gives its results whole, or its panic', async ({ sonde }) => {
  const session = await ready(sonde);
  expect(await session.call('divide(7, 2)')).toEqual({ results: [3n, 1n] });
  expect(await session.call('escape(Point{5, 6})')).toEqual({ results: [{ X: 5n, Y: 6n }] });
  expect(await session.call('local + 1')).toEqual({ results: [8n] });
  const long = 'ab'.repeat(3000);
  expect(await session.call(`strings.ToUpper("${long}")`)).toEqual({
    results: [long.toUpperCase()],
  });
  expect(await session.call('fail("oops")')).toEqual({
    results: [],
    panic: expect.stringContaining('oops'),
  });
  await expect(session.call('escape(Point{5, 6})', { limit: 1 })).rejects.toThrow(IncompleteError);
  await expect(session.call('peek(&local)')).rejects.toThrow('"unsafe"');
  expect(await session.call('peek(&local)', { unsafe: true })).toEqual({ results: [7n] });
  expect(await session.call('title = label(4)')).toEqual({ results: [] });
  expect(await session.runToExit()).toEqual({ state: 'exited', code: 0 });
  expect(session.stdout).toMatch(/^#4 local/);
});

test('a call that another stop cuts short gives no results', async ({ sonde }) => {
  const session = await ready(sonde);
  await session.breakAt('@paused');
  const cutShort = { stop: { reason: 'breakpoint' } };
  await expect(session.call('paused(1)')).rejects.toMatchObject(cutShort);
  expect(await session.call('add(n, 10)')).toEqual({ results: [11n] });
  expect(await session.continue()).toMatchObject({ reason: 'call' });
});

test("one call is never given another's results", async ({ sonde }) => {
  const session = await ready(sonde);
  await session.breakAt('@worker');
  await session.continue();
  await expect(session.call('receive()')).rejects.toMatchObject({ stop: { reason: 'breakpoint' } });
  // Either may end first.
  const sent = await session.call('send(5)').catch(({ stop }) => stop.reason);
  expect([{ results: [] }, 'call']).toContainEqual(sent);
});

test('a process runs system calls, and trades descriptors with us', async ({ sonde }) => {
  const session = await ready(sonde);
  const { syscalls } = session;
  const folder = scratchFolder();
  expect(await syscalls.getpid()).toBe(session.pid);
  expect(await syscalls.call('close', [99])).toEqual({ value: -1n, errno: 9, outputs: [] });
  const refusal = await syscalls.close(99).catch((error) => error);
  expect(refusal).toBeInstanceOf(SystemCallError);
  expect(refusal).toMatchObject({ errno: 9, code: 'EBADF' });
  await expect(syscalls.listen('3')).rejects.toThrow('bad argument "fd" for listen');
  await expect(syscalls.call('write', [null])).rejects.toThrow('bad argument "args"');
  await syscalls.setWorkingMemory(8192);
  await expect(syscalls.call('uname', [{ size: 8193 }])).rejects.toThrow('does not fit');

  const [listener, client] = [await syscalls.socket(), await syscalls.socket()];
  await syscalls.bind(listener, join(folder, 'socket'));
  await syscalls.listen(listener);
  await expect(syscalls.accept(listener, { timeout: 50 })).rejects.toThrow(TimeoutError);
  await syscalls.connect(client, join(folder, 'socket'));
  const served = await syscalls.dup3(await syscalls.accept(listener), 40);
  expect(await syscalls.sendmsg(client, { data: Buffer.from('hello'), fds: [1] })).toBe(5);
  const { data, fds } = await syscalls.recvmsg(served, { size: 4 });
  expect(String(data)).toBe('hell');
  expect(await syscalls.isSameFile({ theirs: fds[0] }, { theirs: 1 })).toBe(true);

  const log = join(folder, 'log');
  const ours = openSync(log, 'a');
  await syscalls.setFd(50, ours);
  expect(await syscalls.descriptors()).toContainEqual({ fd: 50, file: log });
  await syscalls.call('write', [50, 'theirs ', 7]);
  const [missing, copy] = await syscalls.getFds([49, 50]);
  expect(missing).toBe(-1);
  writeSync(copy, 'ours ');
  for (const fd of [ours, copy]) closeSync(fd);
  await syscalls.redirect(1, log);
  await session.runToExit();
  expect(readFileSync(log, 'utf8')).toMatch(/^theirs ours old local/);
});

test('a system call needs the program to be stopped', async ({ sonde }) => {
  const session = await sonde.launch({ program: await build('spin') });
  await session.runTo('@turn');
  const running = session.continue();
  await expect(session.syscalls.getpid()).rejects.toThrow('pause() it first');
  await session.pause();
  await running;
  expect(await session.syscalls.getpid()).toBe(session.pid);
});
