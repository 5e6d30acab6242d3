import { once } from 'node:events';
import { connect, type NetConnectOpts, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { SondeError } from '../support/errors.js';

const RETRY_MS = 5;

export async function connectSocket(options: NetConnectOpts, timeoutMs: number): Promise<Socket> {
  const socket = connect(options).setNoDelay();
  try {
    await once(socket, 'connect', { signal: AbortSignal.timeout(timeoutMs) });
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

/** For a stub that we have just started, and that says nothing when its Unix socket is ready. */
export async function connectWhenListening(
  path: string,
  exited: Promise<unknown>,
): Promise<Socket> {
  let hasExited = false;
  void exited.then(() => {
    hasExited = true;
  });
  while (!hasExited) {
    const socket = await connectSocket({ path }, 10_000).catch(() => undefined);
    if (socket) return socket;
    await sleep(RETRY_MS);
  }
  throw new SondeError('the stub ended before it could be spoken to');
}
