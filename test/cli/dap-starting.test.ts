import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { frame } from '../../src/dap/framing.js';
import { converse, SONDE } from '../support/cli.js';
import { connectEditor, Editor, lineOf, startAdapter, violationsOf } from '../support/dap.js';
import { build, FIXTURES, markersOf } from '../support/fixtures.js';
import { rawClient, serve } from '../support/headless.js';
import { RR, RR_FLAGS, WHY_NO_RR } from '../support/rr.js';
import { isAlive, scratchFolder } from '../support/scratch.js';

const threadId = 1;

test('bad launch files and bad messages get errors, and the server carries on', async () => {
  const folder = scratchFolder({ 'main.go': 'package main\nfunc main() { oops }\n' });
  const editor = startAdapter();
  expect((await editor.refusal('initialize', { adapterID: 'x', linesStartAt1: false })).id).toBe(
    3002,
  );
  await editor.greet({ supportsProgressReporting: true });
  const refusals = [
    ['launch', {}, 3000, 'The program attribute is missing'],
    ['launch', { mode: 'run' }, 3000, '"mode"'],
    ['launch', { program: '.', args: 'a b' }, 3000, '"args"'],
    ['launch', { program: '.', buildFlags: 1 }, 3000, 'a string or a list'],
    ['launch', { program: '.', goroutineFilters: '-with nothing' }, 3000, 'nothing'],
    ['launch', { mode: 'core', program: 'a' }, 3000, 'coreFilePath'],
    ['launch', { mode: 'replay' }, 3000, 'traceDirPath'],
    ['launch', { program: join(folder, 'main.go') }, 3000, 'undefined: oops'],
    ['attach', {}, 3001, 'processId'],
    ['attach', { processId: 1, waitFor: 'x' }, 3001, 'mutually exclusive'],
    ['attach', { mode: 'remote' }, 3001, '--headless'],
    ['stackTrace', { threadId }, 2004, 'no program'],
    ['goto', {}, 9999, 'goto'],
  ];
  for (const [command, args, id, text] of refusals)
    expect(await editor.refusal(command, args)).toMatchObject({
      id,
      format: expect.stringContaining(text),
    });
  expect(editor.output('stderr')).toContain('undefined: oops');

  const waiting = editor.send('attach', { waitFor: join(folder, 'never') });
  await expect.poll(() => editor.output('console')).toContain('Waiting');
  const { progressId } = editor.messages.findLast(({ event }) => event === 'progressStart').body;
  await Promise.all([
    editor.ask('cancel', { progressId }),
    expect(waiting).rejects.toThrow('cancelled'),
  ]);
  expect(editor.messages.findLast(({ event }) => event === 'progressEnd').body).toEqual({
    progressId,
  });

  editor.server.stdin.write(['{"seq', 'null', '{"seq":900,"command":"next"}'].map(frame).join(''));
  await editor.ask('threads');
  editor.server.stdin.write('Content-Length: 99999999999\r\n\r\n');
  await editor.server;
  const malformed = editor.messages.filter(({ message }) => message === 'Malformed message');
  expect(malformed.map(({ request_seq }) => request_seq)).toEqual([0, 0, 900, 0]);
  expect(malformed[3].body.error.format).toContain('too large');
  expect(violationsOf({ seq: 1, type: 'event', event: 'stopped', body: {} })).toHaveLength(1);
});

test('debug mode builds with the attributes given, and noDebug only runs', async () => {
  const folder = scratchFolder({ input: 'typed' });
  const output = join(folder, 'built');
  const attributes = {
    ...{
      program: 'echo',
      dlvCwd: FIXTURES,
      cwd: folder,
      args: ['a b'],
      buildFlags: '-tags "x y"',
      output,
    },
    ...{
      env: { echoSet: '1', echoUnset: null },
      stdinFrom: join(folder, 'input'),
      backend: '',
      unknown: 1,
    },
  };
  for (const noDebug of [false, true]) {
    const editor = startAdapter({ env: { echoUnset: '1', SHELL: undefined } });
    await editor.greet();
    await editor.ask('launch', { ...attributes, noDebug });
    expect(existsSync(output)).toBe(true);
    if (noDebug)
      expect((await editor.refusal('stackTrace', { threadId })).format).toContain('noDebug');
    else await editor.ask('configurationDone');
    expect(await editor.take('exited')).toEqual({ exitCode: 3 });
    expect(editor.output()).toBe(`arg=612062\nenv=echoSet=1\ncwd=${folder}\nstdin="typed"\n`);
    expect(editor.output('stderr')).toBe('to stderr\n');
    await editor.ask('disconnect');
    expect(existsSync(output)).toBe(false);
  }
});

test('test mode, over --client-addr, with substitutePath', async () => {
  const address = join(scratchFolder(), 'socket');
  const listener = createServer().listen(address);
  onTestFinished(() => void listener.close());
  const { child } = converse(process.execPath, [SONDE, 'dap', `--client-addr=unix:${address}`]);
  const [socket] = await once(listener, 'connection');
  const editor = new Editor(socket, socket);
  await editor.greet();
  const substitutePath = [{ from: '/on/the/laptop', to: FIXTURES }];
  await editor.begin({ mode: 'test', program: join(FIXTURES, 'tested'), substitutePath });
  const source = { path: '/on/the/laptop/tested/double.go' };
  await editor.ask('setBreakpoints', {
    source,
    breakpoints: [{ line: lineOf('tested', 'double') }],
  });
  expect((await editor.run('configurationDone')).frames[0].source).toMatchObject(source);
  await editor.ask('continue', { threadId });
  await editor.take('terminated');
  expect(editor.output()).toBe('PASS\n');
  await editor.ask('disconnect');
  expect((await child).exitCode).toBe(0);
});

test('runInTerminal gives the program a terminal to read', async () => {
  const program = await build('echo');
  const editor = startAdapter();
  await editor.greet({ supportsRunInTerminalRequest: true });
  const begun = editor.begin({ mode: 'exec', program, console: 'integratedTerminal' });
  const {
    seq,
    command,
    arguments: { args },
  } = await editor.take('runInTerminal');
  const terminal = converse('script', [
    '-qefc',
    args.map((word) => `'${word}'`).join(' '),
    '/dev/null',
  ]);
  editor.server.stdin.write(
    frame(
      JSON.stringify({
        seq: 900,
        type: 'response',
        request_seq: seq,
        command,
        success: true,
        body: {},
      }),
    ),
  );
  await begun;
  await editor.ask('configurationDone');
  terminal.type('hello\n\x04');
  await terminal.see(/stdin="hello\\n"/);
  await editor.take('terminated');
  await editor.ask('disconnect');
  expect((await terminal.child).exitCode).toBe(0);
});

test('a client that vanishes mid-run leaves no process, and an attached one runs on', async () => {
  const program = await build('spin');
  const server = converse(process.execPath, [SONDE, 'dap', '--listen=127.0.0.1:0']);
  const editor = await connectEditor((await server.see(/^DAP server listening at: (.+)\n/))[1]);
  const pid = await editor.begin({ mode: 'exec', program, outputMode: 'local' });
  const stub = Number(/^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
  await editor.ask('configurationDone');
  await server.see(/spinning/);
  editor.socket.resetAndDestroy();
  expect((await server.child).exitCode).toBe(0);
  expect([pid, stub].filter(isAlive)).toEqual([]);

  const tag = scratchFolder();
  const running = converse(program, [tag]);
  await running.see(/spinning/);
  for (const attributes of [{ processId: running.child.pid }, { waitFor: `${program} ${tag}` }]) {
    const attached = startAdapter();
    await attached.greet();
    expect(await attached.begin(attributes, 'attach')).toBe(running.child.pid);
    await attached.breakAt('spin', 'turn');
    expect((await attached.run('configurationDone')).name).toBe('main.turn');
    attached.server.stdin.end();
    await attached.server;
    expect(isAlive(running.child.pid)).toBe(true);
  }
});

test('a -trimpath build binds by the editor’s path, and shows it in stacks', async () => {
  const editor = startAdapter({ cwd: FIXTURES });
  await editor.greet();
  await editor.begin({ mode: 'exec', program: await build('places', { flags: ['-trimpath'] }) });
  const { file: path, line } = markersOf('places').get('square-area');
  await editor.ask('setBreakpoints', { source: { path }, breakpoints: [{ line }] });
  expect((await editor.run('configurationDone')).frames[0]).toMatchObject({
    source: { path },
    line,
  });
});

test('attaches through a remote stub, and keeps steps in the user’s code', async () => {
  const editor = startAdapter();
  await editor.greet();
  const program = await build('editor');
  await editor.begin(
    { mode: 'remote', stub: `| gdbserver - '${program}'`, program, justMyCode: true },
    'attach',
  );
  await editor.ask('setFunctionBreakpoints', { breakpoints: [{ name: 'main.outer' }] });
  await editor.run('configurationDone');
  await editor.run('stepOut', { threadId });
  expect(await editor.run('stepIn', { threadId })).toMatchObject({
    name: 'main.main',
    line: lineOf('editor', 'outer') + 1,
  });
  await expect.poll(() => editor.output()).toContain('level 1');
});

test('a headless server takes DAP and JSON-RPC on one port', async () => {
  const server = await serve('sonde', [
    'exec',
    await build('spin'),
    '--accept-multiclient',
    '--continue',
  ]);
  for (const isLast of [false, true]) {
    const editor = await connectEditor(server.address);
    expect((await editor.refusal('launch', { program: '.' })).id).toBe(3000);
    const pid = await editor.begin({ mode: 'remote' }, 'attach');
    expect((await editor.breakAt('spin', 'turn'))[0].verified).toBe(true);
    // The program is running at first, so its hit comes before the configuration ends.
    if (!isLast) expect((await editor.nextStop()).name).toBe('main.turn');
    await editor.ask('configurationDone');
    if (isLast) expect((await editor.nextStop()).name).toBe('main.turn');
    expect((await editor.ask('stackTrace', { threadId })).stackFrames[0].name).toBe('main.turn');
    const { result } = await (await rawClient(server.address)).ask('State');
    expect(result.State.currentThread.line).toBe(markersOf('spin').get('turn').line);
    await editor.ask('disconnect', { terminateDebuggee: isLast });
    expect(isAlive(pid)).toBe(!isLast);
  }
  expect((await server.child).exitCode).toBe(0);
});

test('replay mode goes back in a trace of rr’s', async ({ skip }) => {
  if (WHY_NO_RR) skip(WHY_NO_RR);
  const traceDirPath = join(scratchFolder(), 'trace');
  await execa(RR.path ?? 'rr', [
    'record',
    ...RR.args
      .filter((arg) => !arg.startsWith('replay:'))
      .map((arg) => arg.replace(/^record:/, '')),
    '-o',
    traceDirPath,
    await build('editor'),
  ]);
  const editor = startAdapter({}, RR_FLAGS);
  await editor.greet();
  await editor.begin({ mode: 'replay', traceDirPath });
  await editor.breakAt('editor', 'double', 'bottom');
  await editor.run('configurationDone');
  await editor.run('continue', { threadId });
  await expect.poll(() => editor.output()).toContain('level 1');
  expect((await editor.run('reverseContinue', { threadId })).name).toBe('main.double');
});
