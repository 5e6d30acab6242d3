import { once } from 'node:events';
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { execa } from 'execa';
import { onTestFinished } from 'vitest';
import { parseAddress } from '../../src/rpc/address.js';
import { converse, SONDE } from './cli.js';
import { DLV } from './delve.js';
import { locationOf } from './fixtures.js';
import { scratchFolder } from './scratch.js';

const COMMANDS = { sonde: [process.execPath, SONDE], delve: [DLV, '--check-go-version=false'] };
type Tool = keyof typeof COMMANDS;

const isolated = () => ({ TERM: 'dumb', DELVE_EDITOR: 'true', XDG_CONFIG_HOME: scratchFolder() });

/** A headless server, which is ended with the test. */
export async function serve(tool: Tool, args: string[], env = {}) {
  const [command, ...flags] = COMMANDS[tool];
  const server = converse(command, [...flags, '--headless', '--api-version=2', ...args], {
    env: { ...isolated(), ...env },
  });
  const [, at] = await server.see(/API server listening at: (.+)\n/);
  return { ...server, address: at.startsWith('/') ? `unix:${at}` : at };
}

/** What `connect` prints after each prompt, errors included. `@name` is a marker of the fixture. */
export async function converseWith(tool: Tool, address: string, fixture: string, lines: string[]) {
  const input = lines
    .map((line) => `${line.replace(/@([\w-]+)/g, (_, name) => locationOf(fixture, name))}\n`)
    .join('');
  const client = [...COMMANDS[tool], 'connect', address, '--allow-non-terminal-interactive'];
  // One pipe for both streams keeps an error next to its command.
  const { stdout } = await execa('sh', ['-c', 'exec "$@" 2>&1', 'sh', ...client], {
    input,
    env: isolated(),
    reject: false,
    timeout: 120_000,
  });
  return stdout
    .split(/\((?:dlv|sonde)\) /)
    .slice(1)
    .map((answer) => answer.trimEnd());
}

/** A connection that sends and receives the protocol's text as it is. */
export async function rawClient(address: string) {
  const socket = connect({ ...parseAddress(address), allowHalfOpen: true });
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  const lines = createInterface({ input: socket.on('error', () => {}) })[Symbol.asyncIterator]();
  /** Undefined once the server has hung up. */
  const next = () =>
    lines.next().then(
      ({ value }) => value,
      () => undefined,
    );
  const send = (method: string, params = {}, id = 1) =>
    socket.write(JSON.stringify({ method: `RPCServer.${method}`, params: [params], id }));
  return {
    socket,
    next,
    send,
    async ask(method: string, params = {}) {
      send(method, params);
      return JSON.parse(await next());
    },
  };
}

/** Commands that are separated by semicolons or lines. */
export const commandList = (text: string) => text.trim().split(/\s*[;\n]\s*/);

/** Without the numbers that the kernel and the scheduler choose. */
export function withoutAccidents(text: string) {
  return text
    .replace(/0x0*[1-9a-f][0-9a-f]{8,}/g, 'ADDRESS')
    .replace(/([Tt]hread |PID |Process |Goroutine (?!1\b)|^\* +)\d+/gm, '$1N')
    .replace(/(\[(?:chan \w+|select)) \d+\]/g, '$1]');
}
