// rr as the stub for a recording.

import { spawn } from 'node:child_process';
import { createWriteStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { SondeError } from '../support/errors.js';
import type { Stub } from '../target/remote/connect.js';
import { startReaper } from './reaper.js';
import { commandOf, gistOf, type RrOptions } from './rr-tool.js';
import { connectSocket } from './sockets.js';

export interface ReplayRequest {
  readonly trace: string;
  /** The recorded process to debug, if not the first. */
  readonly pid?: number;
  /** The descriptors for what the program wrote to stdout and stderr. Without them it is silent. */
  readonly output?: readonly [number, number];
}

const ADDRESS = /extended-remote (?:tcp6:\[(.+?)\]|([^:\s]+)):(\d+).*\n/;
const RESTART_NOTICE = /\p{Cc}\n-{50}\n ---> .*\n-{50}\n/gu;
const GRACE_MS = 5000;
const KEPT_COMPLAINT_LENGTH = 8000;

export async function replay(
  options: RrOptions,
  { trace, pid, output }: ReplayRequest,
): Promise<Stub> {
  const [path, ...args] = commandOf(options, 'replay');
  if (!output) args.push('--no-redirect-output');
  if (pid) args.push(`--onprocess=${pid}`);
  // rr picks a free port on loopback. Its own session keeps the terminal's Ctrl-C from it.
  const reaper = startReaper();
  const child = spawn(path, [...args, '--dbgport=0', trace], {
    stdio: ['ignore', output?.[0] ?? 'ignore', 'pipe'],
    detached: true,
  });
  reaper.watch(child);
  const closed = new Promise((resolve) => child.once('close', resolve).once('error', resolve));
  const end = async (): Promise<void> => {
    const timer = setTimeout(() => child.kill('SIGKILL'), GRACE_MS);
    await closed;
    clearTimeout(timer);
    await reaper.ended;
  };
  let said = '';
  const address = await new Promise<string[] | undefined>((resolve) => {
    child.stderr?.on('data', (chunk: Buffer) => {
      said = (said + chunk.toString()).slice(-KEPT_COMPLAINT_LENGTH);
      const match = ADDRESS.exec(said);
      if (!match) return;
      said = '';
      resolve(match);
    });
    void closed.then(() => resolve(undefined));
  });
  if (!address) {
    const reason = said.trim() || !pid ? gistOf(said) : `it has no process ${pid}; see "rr ps"`;
    throw new SondeError(`rr cannot replay ${trace}: ${reason}`);
  }
  if (output) relayErrors(child.stderr, output[1]);
  const [, ipv6, host = ipv6, port] = address;
  const socket = await connectSocket({ host, port: Number(port) }, GRACE_MS).catch(async () => {
    await end();
    throw new SondeError(`rr does not answer on port ${port}: ${gistOf(said)}`);
  });
  const explainLoss = async (): Promise<string> => {
    await end();
    // rr aborts once it has complained, and then the complaint says more.
    return child.signalCode === 'SIGKILL' ? 'rr was ended by SIGKILL' : gistOf(said);
  };
  return { transport: { input: socket, output: socket, explainLoss }, recording: trace, end };
}

/** The program's stderr comes mixed with rr's own, less the notice that follows each restart. */
function relayErrors(stderr: Readable | null, fd: number): void {
  const copy = createWriteStream('', { fd, autoClose: false }).on('error', () => {});
  stderr?.on('data', (chunk: Buffer) =>
    copy.write(chunk.toString('latin1').replace(RESTART_NOTICE, ''), 'latin1'),
  );
}
