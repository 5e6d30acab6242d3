// What only the proxy can show: an old debugserver, one that was started by hand, and the rest of macOS.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdirSync, openSync, realpathSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import { expect, onTestFinished, test, vi } from 'vitest';
import { amd64 } from '../../src/arch/amd64.js';
import { Connection } from '../../src/rsp/connection.js';
import { parseStopReply } from '../../src/rsp/stop-reply.js';
import { tableFromCommands } from '../../src/session/process-table.js';
import { Session } from '../../src/session/session.js';
import { debugserver } from '../../src/stubs/debugserver.js';
import { classifyException } from '../../src/target/remote/mach-exceptions.js';
import { converse } from '../support/cli.js';
import { debug, drive } from '../support/debug.js';
import { debugserverProxy, expectEveryHitOnce, underDebugserver } from '../support/debugserver.js';
import { build, FIXTURES } from '../support/fixtures.js';
import { isAlive, scratchFolder } from '../support/scratch.js';

async function launchBare(path) {
  const nothing = openSync('/dev/null', 'r+');
  onTestFinished(() => closeSync(nothing));
  const executable = await build('portable');
  const stdio = [nothing, nothing, nothing] as const;
  const stub = await debugserver.launch(path, { executable, args: [], cwd: '/', env: {}, stdio });
  const connection = new Connection(stub.transport);
  onTestFinished(() => {
    void connection.close();
    return stub.end();
  });
  return { stub, connection };
}

test('an old debugserver has watchpoints, and says why a fault cannot become a panic', async () => {
  const watching = await debug('watched', {}, underDebugserver('old'));
  await watching.run('continue main.main');
  expect(await watching.run('watch -w balance', 'continue')).toContain('watchpoint on [balance]');

  const { run, functions } = await debug('portable', {}, underDebugserver('old'));
  expect(await run('continue')).toMatch(/EXC_BAD_ACCESS at 0x\w+, .* update Xcode/);
  expect((await functions(1)).slice(0, 2)).toEqual(['main.load', 'main.survive']);
});

test('libraries and plugins are followed through the hook that dyld publishes', async () => {
  const library = join(scratchFolder(), 'libtriple.so');
  const source = join(FIXTURES, 'plugins/library/triple.c');
  await execa('gcc', ['-g', '-shared', '-fPIC', '-o', library, source]);
  const plugin = await build('plugins/greeter', { flags: ['-buildmode=plugin'] });
  const options = { ...underDebugserver(), args: [library, plugin] };
  const { run, visit } = drive((await debug('plugins/host', {}, options)).session, 'plugins');
  await run('break triple', 'break @greet');
  expect(await visit('continue')).toEqual(['triple']);
  expect(await run('libraries')).toContain(library);
  expect(await visit('continue', 'continue')).toEqual(['triple', 'greet']);
  expect(await run('locals')).toBe('greeting = "hello you"');
});

test('a remote debugserver can be interrupted at any moment, though it then repeats stops', async () => {
  const [{ path }, executable] = [debugserverProxy(), await build('hits')];
  const address = join(scratchFolder(), 'socket');
  const server = createServer({ pauseOnConnect: true }, (socket) => {
    const streams = ['in', 'out', 'err'].map((name) => `--std${name}-path=/dev/fd/0`);
    const args = ['--fd=3', '--kill-on-error', '--unmask-signals', ...streams, '--', executable];
    spawn(path, args, { stdio: ['ignore', 'ignore', 'ignore', socket] });
    socket.destroy();
  });
  onTestFinished(() => void server.close());
  await once(server.listen(address), 'listening');
  const driver = drive(await Session.remote({ address, executable }), 'hits');
  await expectEveryHitOnce(driver, async (turn) => {
    await sleep(turn % 4);
    driver.session.run.interrupt();
  });
});

test('a launched program does not outlive a debugger that vanishes', async () => {
  const { stub, connection } = await launchBare(debugserverProxy().path);
  const pid = Number.parseInt(/^pid:(\w+)/.exec(await connection.request('qProcessInfo'))[1], 16);
  await connection.close();
  await stub.end();
  expect(isAlive(pid)).toBe(false);
});

test('the proxy objects to what debugserver would not take', async () => {
  const { path, takeComplaints } = debugserverProxy();
  const { connection } = await launchBare(path);
  const tid = /thread:(\w+)/.exec(await connection.request('?'))[1];
  const packets = ['g', 'QPassSignals:10', 'qXfer:auxv:read::0,10', 'Hgp1.1', `vCont;S0b:${tid}`];
  for (const packet of packets) await connection.request(packet);
  expect(takeComplaints().match(/^.*(?=: )/gm)).toEqual(packets);
});

test.each([
  ['metype:6;mecount:2;medata:1;medata:100004a10', true, { kind: 'trap' }],
  ['metype:6;mecount:2;medata:1;medata:0', false, { kind: 'trap' }],
  ['metype:6;mecount:2;medata:1;medata:0', true, { kind: 'stepped' }],
  ['metype:6;mecount:2;medata:102;medata:1f0', false, { kind: 'watchpoint', address: 0x1f0n }],
])("arm64's exception %s, stepping: %s", (fields, isStep, meaning) => {
  const { exception } = parseStopReply(`T05thread:1a03;${fields};`);
  expect(classifyException(exception.type, exception.data, isStep)).toEqual(meaning);
});

test.each([
  ['Xcode.app/Contents/Developer', 'Xcode.app/Contents/SharedFrameworks'],
  ['CommandLineTools', 'CommandLineTools/Library/PrivateFrameworks'],
])('debugserver is found when xcode-select names %s', (selected, frameworks) => {
  const root = scratchFolder();
  const path = join(root, frameworks, 'LLDB.framework/Versions/A/Resources/debugserver');
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, '', { mode: 0o755 });
  writeFileSync(join(root, 'xcode-select'), `#!/bin/sh\necho '${join(root, selected)}'\n`, {
    mode: 0o755,
  });
  vi.stubEnv('PATH', root);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(debugserver.find(amd64, undefined)).toBe(path);
});

test('without /proc, ps and lsof describe a process', async () => {
  const program = await build('server');
  const server = converse(program, ['one', 'two']);
  await server.see(/127\.0\.0\.1/);
  const { pid } = server.child;
  expect([...tableFromCommands.list()]).toContainEqual([pid, [program, 'one', 'two']]);
  expect(tableFromCommands.argumentsOf(pid)).toEqual([program, 'one', 'two']);
  expect(tableFromCommands.executableOf(pid)).toBe(realpathSync(program));
  expect(tableFromCommands.stateOf(pid)).toEqual({ isTraced: false });
  server.child.kill();
  await server.child;
  expect(tableFromCommands.stateOf(pid)).toBeUndefined();
});
