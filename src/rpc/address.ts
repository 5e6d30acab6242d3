import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { SondeError } from '../support/errors.js';

export type Address = { readonly path: string } | { readonly host?: string; readonly port: number };

/** The kernel has room for this much, and Node would cut a longer path without a word. */
const MAX_PATH_BYTES = 103;

/** `unix:PATH`, or Go's `HOST:PORT`, whose host may be left out. */
export function parseAddress(text: string): Address {
  const path = /^unix:(.+)$/s.exec(text)?.[1];
  if (path && Buffer.byteLength(path) > MAX_PATH_BYTES)
    throw new SondeError(`the path of a socket can have ${MAX_PATH_BYTES} bytes at most: ${path}`);
  // Node takes a path of digits for a port.
  if (path) return { path: /^\d+$/.test(path) ? `./${path}` : path };
  const [, bracketed, plain, port] = /^(?:\[(.+)\]|([^:]*)):(\d{1,5})$/.exec(text) ?? [];
  if (!port || Number(port) > 0xffff)
    throw new SondeError(`"${text}" is not an address; write HOST:PORT or unix:PATH`);
  return { host: bracketed ?? (plain || undefined), port: Number(port) };
}

export async function dial(address: string, { allowHalfOpen = false } = {}): Promise<Socket> {
  const socket = connect({ ...parseAddress(address), allowHalfOpen, noDelay: true });
  await once(socket, 'connect').catch((error: unknown) => {
    throw new SondeError(`cannot connect to ${address}: ${describeSocketError(error)}`);
  });
  return socket;
}

export function describeSocketError(error: unknown): string {
  const { code = '', message } = error as NodeJS.ErrnoException;
  const reasons: Record<string, string> = {
    EADDRINUSE: 'the address is in use',
    EADDRNOTAVAIL: 'this machine has no such address',
    EACCES: 'permission denied, or no such folder',
    ECONNREFUSED: 'nothing is listening there',
    ENOENT: 'there is no such socket',
    ENOTFOUND: 'there is no such host',
  };
  return reasons[code] ?? message;
}
