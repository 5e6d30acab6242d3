// A socket cannot be opened through /proc, and Node receives descriptors only on the channel to a
// child. So an idle child is started, and the process borrows its end of the channel to send one.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { SondeError } from '../../support/errors.js';
import type { Caller } from './caller.js';
import { copyFrom, requireSameNamespace } from './pidfd.js';
import { AF_UNIX, SOCK_STREAM, SOL_SOCKET, sendMessage } from './sockets.js';

const [SO_TYPE, SO_DOMAIN] = [3, 39];
const [AF_INET, AF_INET6] = [2, 10];
const CHANNEL = 3;
const TIMEOUT_MS = 30_000;
/** Node hands this type over as it is, and does not start to read from it. */
const ANNOUNCEMENT = `${JSON.stringify({ cmd: 'NODE_HANDLE', type: 'net.Native', msg: 'socket' })}\n`;

export async function receiveSocket(caller: Caller, fd: number): Promise<number> {
  const [type, domain] = [
    await optionOf(caller, fd, SO_TYPE),
    await optionOf(caller, fd, SO_DOMAIN),
  ];
  if (type !== SOCK_STREAM || ![AF_UNIX, AF_INET, AF_INET6].includes(domain)) {
    throw new SondeError(
      `cannot duplicate descriptor ${fd}: of sockets, only TCP and Unix stream ones can be received`,
    );
  }
  requireSameNamespace(caller);
  // It ends with its input, so also when we do. Ctrl-C must not reach it.
  const child = spawn('cat', { stdio: ['pipe', 'ignore', 'ignore', 'ipc'], detached: true });
  const lost = (error: Error): never => {
    throw new SondeError(`cannot receive descriptor ${fd}: ${error.message}`);
  };
  try {
    await once(child, 'spawn').catch(lost);
    const arrival = once(child, 'message', { signal: AbortSignal.timeout(TIMEOUT_MS) }).catch(lost);
    arrival.catch(() => {});
    const channel = await copyFrom(caller, child.pid ?? 0, CHANNEL);
    const message = { data: Buffer.from(ANNOUNCEMENT), fds: [fd] };
    await caller.borrowing(channel, () => sendMessage(caller, channel, message));
    const [, handle] = (await arrival) as [unknown, { fd: number; unref(): void }];
    handle.unref();
    return handle.fd;
  } finally {
    child.stdin?.end();
  }
}

async function optionOf(caller: Caller, fd: number, option: number): Promise<number> {
  const args = [fd, SOL_SOCKET, option, { size: 4 }, Buffer.of(4, 0, 0, 0)];
  const { outputs } = await caller.require(`examine socket ${fd}`, 'getsockopt', ...args);
  return Buffer.concat(outputs).readInt32LE();
}
