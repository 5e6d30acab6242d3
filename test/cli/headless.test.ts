import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { METHODS } from '../../src/rpc/methods.js';
import { converse, sonde } from '../support/cli.js';
import { build, FIXTURES, locationOf } from '../support/fixtures.js';
import { rawClient, serve } from '../support/headless.js';
import { isAlive, scratchFolder } from '../support/scratch.js';

const NOBODY = 65534;

test("every method of Delve's RPCServer is there", async () => {
  const { stdout } = await execa(
    'go',
    ['doc', 'github.com/go-delve/delve/service/rpc2.RPCServer'],
    {
      cwd: join(FIXTURES, 'rpcclient'),
    },
  );
  const theirs = [...stdout.matchAll(/^func \(s \*RPCServer\) (\w+)/gm)].map(([, name]) => name);
  const ours = Object.keys(METHODS).filter((name) => !name.startsWith('Sonde'));
  expect(ours.sort()).toEqual([...theirs, 'GetVersion', 'SetApiVersion'].sort());
});

test("reads and writes JSON as Go does, and survives a client's mistakes", async () => {
  const server = await serve('sonde', ['exec', await build('values')]);
  expect(server.address).toMatch(/^127\.0\.0\.1:\d+$/);
  const { socket, next, ask } = await rawClient(server.address);

  socket.write(' \n{"METHOD":"RPCServer.FindLoc');
  socket.write('ation","Params":[{"lOc":"main.main","other":"}\\""}]}');
  expect(JSON.parse(await next())).toMatchObject({
    id: null,
    error: null,
    result: { Locations: [{ function: { name: 'main.main' } }] },
  });
  socket.write(
    '{"method":"RPCServer.ExamineMemory","params":[{"Address":18446744073709551599,"Length":1}],"id":9007199254740993}',
  );
  expect(await next()).toMatch(
    /^\{"id":9007199254740993,"result":null,"error":".*0xffffffffffffffef/,
  );

  const [file, line] = locationOf('values', 'scalars').split(':');
  await ask('CreateBreakpoint', {
    Breakpoint: { File: file, Line: Number(line), Cond: 'missing' },
  });
  const { State } = (await ask('Command', { Name: 'continue' })).result;
  expect(State.currentThread.breakPointInfo.variables).toMatchObject([
    { name: 'missing', unreadable: expect.stringContaining('could not find') },
  ]);
  socket.write('{"method":"RPCServer.Eval","params":[{"Expr":"(*int)(0xfedcba9876543211)"}]}');
  expect(await next()).toContain(`"addr":${0xfedcba9876543211n},`);
  const { Variable: invalid } = (await ask('Eval', { Expr: 'invalid' })).result;
  expect(Buffer.from(invalid.StringValueBytes, 'base64')).toHaveLength(invalid.len);

  const rules = [[join(FIXTURES, 'values'), '/elsewhere']];
  const found = await ask('FindLocation', {
    Loc: `/elsewhere/main.go:${line}`,
    SubstitutePathRules: rules,
  });
  expect(found.result.Locations).toMatchObject([{ file }]);
  const Args = {
    ImportPathOfMainPackage: 'example.com/fixtures/values',
    ClientModuleDirectories: { 'example.com/fixtures': '/elsewhere' },
  };
  expect((await ask('GuessSubstitutePath', { Args })).result.List).toEqual([
    [FIXTURES, '/elsewhere'],
  ]);

  for (const [method, params, error] of [
    ['Nope', {}, 'unknown method: RPCServer.Nope'],
    ['constructor', {}, 'unknown method'],
    ['Eval', { Expr: 3 }, 'Expr must be a string'],
    ['Stacktrace', { Depth: 1.5 }, 'Depth must be an integer'],
    ['Command', { name: 'leap' }, 'unknown command "leap"'],
    ['CreateBreakpoint', {}, 'a breakpoint needs'],
    ['CreateEBPFTracepoint', {}, 'eBPF'],
    ['GetBufferedTracepoints', {}, 'eBPF'],
    ['SetApiVersion', { APIVersion: 1 }, 'only 2'],
  ] as const) {
    expect((await ask(method, params)).error).toContain(error);
  }

  const { Pid } = (await ask('ProcessPid')).result;
  socket.end('{"method":"RPCServer.ListThreads"}');
  expect(await next()).toContain('"Threads":[{');
  expect((await server.child).exitCode).toBe(0);
  expect(isAlive(Pid)).toBe(false);
});

test('State and halt answer while the program runs, and other requests wait', async () => {
  const path = join(scratchFolder(), 'api.sock');
  const server = await serve('sonde', [
    'exec',
    await build('spin'),
    `--listen=unix:${path}`,
    '--accept-multiclient',
  ]);
  expect(statSync(path).mode & 0o777).toBe(0o600);
  const { send, next, ask } = await rawClient(server.address);
  send('Command', { name: 'continue' }, 10);
  send('Eval', { Expr: 'main.turns' }, 11);
  await server.see(/spinning/);
  expect((await ask('State', { NonBlocking: true })).result.State.Running).toBe(true);
  // The second run has not begun when the halt comes, and must not swallow it.
  send('Command', { name: 'continue' }, 12);
  send('Command', { name: 'halt' }, 13);
  const answers = [await next(), await next(), await next(), await next()].map((text) =>
    JSON.parse(text),
  );
  expect(answers.map(({ id, error }) => [id, error]).sort()).toEqual(
    [10, 11, 12, 13].map((id) => [id, null]),
  );
  server.child.kill('SIGTERM');
  await server.child;
  expect(existsSync(path)).toBe(false);
});

test('drops HTTP and broken JSON, and carries on', async () => {
  const server = await serve('sonde', ['exec', await build('spin'), '--accept-multiclient']);
  const body = '{"method":"RPCServer.Detach","params":[{"Kill":true}]}';
  for (const text of [`POST / HTTP/1.1\r\nHost: localhost\r\n\r\n${body}`, '{"method":}']) {
    const { socket, next } = await rawClient(server.address);
    socket.write(text);
    expect(await next()).toBeUndefined();
    await server.see(/closed a connection/);
  }
  const { ask } = await rawClient(server.address);
  expect(isAlive((await ask('ProcessPid')).result.Pid)).toBe(true);
});

test.each([
  [[], false],
  [['--only-same-user=false'], true],
])('with the flags %j, another user is admitted: %s', async (flags, isAdmitted) => {
  const { address } = await serve('sonde', ['exec', await build('spin'), ...flags]);
  const script = `exec 3<>/dev/tcp/${address.replace(':', '/')}; echo '{"method":"RPCServer.ProcessPid"}' >&3; head -1 <&3`;
  const asNobody =
    process.geteuid() === 0 ? ['setpriv', `--reuid=${NOBODY}`] : ['sudo', '-n', '-u', `#${NOBODY}`];
  const { stdout, stderr } = await execa(
    asNobody[0],
    [...asNobody.slice(1), 'bash', '-c', script],
    { cwd: '/', reject: false },
  );
  expect(stderr).not.toMatch(/sudo|setpriv/);
  expect(stdout.includes('"Pid"')).toBe(isAdmitted);
});

test('a client that leaves an attached process lets it run on', async () => {
  const { child, see } = converse(await build('spin'), []);
  await see(/spinning/);
  const server = await serve('sonde', ['attach', String(child.pid)]);
  const { socket, ask, send } = await rawClient(server.address);
  await ask('CreateBreakpoint', { Breakpoint: { functionName: 'main.turn', Cond: 'false' } });
  const second = await rawClient(server.address);
  second.send('ProcessPid');
  expect(await second.next()).toBeUndefined();
  send('Command', { name: 'continue' });
  socket.end();
  expect((await server.child).exitCode).toBe(0);
  expect(readFileSync(`/proc/${child.pid}/status`, 'utf8')).toMatch(
    /State:\s+[RS][\s\S]*TracerPid:\s+0/,
  );
});

test('bad flags are refused before anything starts', async () => {
  const { address } = await serve('sonde', ['exec', await build('spin')]);
  for (const [flags, message] of [
    [['--headless', '--listen=2345'], 'write HOST:PORT or unix:PATH'],
    [['--headless', `--listen=${address}`], 'the address is in use'],
    [['--headless', '--api-version=1'], '--api-version=2'],
    [['--continue'], 'only with --headless'],
  ] as const) {
    expect((await sonde(['exec', 'missing', ...flags])).stderr).toContain(message);
  }
});
