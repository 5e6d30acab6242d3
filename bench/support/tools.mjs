import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { execa } from 'execa';
import { BUILT, ROOT } from './programs.mjs';

export const COMMANDS = {
  sonde: [process.execPath, join(ROOT, 'dist/cli/main.cjs')],
  delve: [join(ROOT, '.cache/tools/dlv'), '--check-go-version=false'],
  gdb: ['gdb', '-nx', '-batch'],
};

/** The user's own settings stay out of it. Node would read extra certificates at every start. */
export const env = {
  TERM: 'dumb',
  XDG_CONFIG_HOME: join(BUILT, 'config'),
  DEBUGINFOD_URLS: '',
  NODE_EXTRA_CA_CERTS: undefined,
};

export async function timed(work) {
  const started = performance.now();
  const result = await work();
  return { seconds: (performance.now() - started) / 1000, result };
}

/** Runs a tool from start to end, with `commands` typed at its prompt. */
export async function runWhole(tool, args, commands) {
  const isGdb = tool === 'gdb';
  const flags = isGdb
    ? commands.flatMap((command) => ['-ex', command])
    : ['--allow-non-terminal-interactive'];
  const input = isGdb ? '' : commands.map((command) => `${command}\n`).join('');
  const { seconds, result } = await timed(() =>
    execa('/usr/bin/time', ['-f', '%M', ...COMMANDS[tool], ...flags, ...args], { input, env }),
  );
  // The largest of the tool and the processes that it waited for, in KiB.
  const peak = Number(result.stderr.split('\n').at(-1));
  return { seconds, megabytes: (peak * 1024) / 1e6, output: result.stdout };
}

/** Starts sonde or Delve headless, and gives `use` a function that calls a JSON-RPC method. */
export async function withServer(tool, args, use) {
  const [command, ...flags] = COMMANDS[tool];
  const server = execa(command, [...flags, '--headless', '--api-version=2', ...args], {
    env,
    buffer: false,
    reject: false,
    stderr: 'inherit',
  });
  try {
    const socket = connect({ host: '127.0.0.1', port: await announcedPort(server), noDelay: true });
    await once(socket, 'connect');
    const call = callerOn(socket);
    const result = await use(call);
    await call('Detach', { Kill: true });
    socket.destroy();
    await server;
    return result;
  } finally {
    server.kill('SIGINT');
    await server;
  }
}

async function announcedPort(server) {
  for await (const line of createInterface({ input: server.stdout })) {
    const port = /^API server listening at: .*:(\d+)$/.exec(line)?.[1];
    if (!port) continue;
    setImmediate(() => server.stdout.resume());
    return Number(port);
  }
  throw new Error('the server ended before it listened');
}

/** `call.seconds` is how long the last reply took to arrive, which leaves out parsing it here. */
function callerOn(socket) {
  const parts = [];
  let reader;
  socket.on('data', (chunk) => {
    parts.push(chunk);
    if (chunk.at(-1) === 0x0a) reader.resolve(parts.splice(0));
  });
  socket.on('close', () => reader?.reject(new Error('the server hung up')));
  return async function call(method, params = {}) {
    const { seconds, result: reply } = await timed(
      () =>
        new Promise((resolve, reject) => {
          reader = { resolve, reject };
          socket.write(JSON.stringify({ method: `RPCServer.${method}`, params: [params], id: 1 }));
        }),
    );
    call.seconds = seconds;
    const { result, error } = JSON.parse(Buffer.concat(reply));
    if (error) throw new Error(`${method}: ${error}`);
    return result;
  };
}

/** Sets a breakpoint at `file:line`, with any other fields of Delve's, and runs to it. */
export async function runTo(call, location, fields = {}) {
  const [, file, line] = /^(.*):(\d+)$/.exec(location);
  await call('CreateBreakpoint', { Breakpoint: { file, line: Number(line), ...fields } });
  return (await call('Command', { name: 'continue' })).State;
}
