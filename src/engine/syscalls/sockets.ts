// The structures of Unix sockets, which amd64 and arm64 lay out alike.

import { SondeError } from '../../support/errors.js';
import type { Caller } from './caller.js';
import { aligned, type Output } from './payload.js';

export interface Message {
  readonly data: Uint8Array;
  /** Descriptors that travel with it, by their numbers in the process. */
  readonly fds?: readonly number[];
}

export interface ReceivedMessage extends Message {
  readonly data: Buffer;
  readonly fds: readonly number[];
  /** The kernel's, such as MSG_TRUNC. */
  readonly flags: number;
}

export const [AF_UNIX, SOCK_STREAM, SOL_SOCKET] = [1, 1, 1];
const SCM_RIGHTS = 1;
const MSG_NOSIGNAL = 0x4000;
const MAX_PATH = 108;
/** Where `msghdr` has them. Its one `iovec` follows it, and then the control data. */
const [IOV, IOV_COUNT, CONTROL, CONTROL_LENGTH, FLAGS] = [16, 24, 32, 40, 48];
const [IOVEC_START, CONTROL_START] = [56, 72];
const CONTROL_HEADER = 16;

/** A `sockaddr_un`. A leading `@` stands for the NUL of an abstract name. */
export function unixAddress(path: string): Buffer {
  const isAbstract = path.startsWith('@');
  const name = Buffer.from(isAbstract ? `\0${path.slice(1)}` : `${path}\0`);
  if (!path || path.includes('\0') || name.length > MAX_PATH)
    throw new SondeError(`the name of a Unix socket has 1 to ${MAX_PATH - 1} bytes, and no NUL`);
  return Buffer.concat([Buffer.of(AF_UNIX, 0), name]);
}

/** Resolves to the number of bytes that were sent. A closed peer raises no SIGPIPE. */
export async function sendMessage(
  caller: Caller,
  fd: number,
  { data, fds = [] }: Message,
  flags = 0,
): Promise<number> {
  const room = controlSize(fds.length);
  const header = messageHeader(room, data.length, (bytes) => {
    bytes.set(data, CONTROL_START + room);
    if (room === 0) return;
    const control = bytes.subarray(CONTROL_START);
    control.writeUInt32LE(CONTROL_HEADER + 4 * fds.length);
    for (const [index, word] of [SOL_SOCKET, SCM_RIGHTS, ...fds].entries())
      control.writeInt32LE(word | 0, 8 + 4 * index);
  });
  return (await caller.require(`send on ${fd}`, 'sendmsg', fd, header, flags | MSG_NOSIGNAL)).value;
}

export async function receiveMessage(
  caller: Caller,
  fd: number,
  { size, maxFds, flags }: { size: number; maxFds: number; flags: number },
): Promise<ReceivedMessage> {
  if (![size, maxFds].every((count) => Number.isSafeInteger(count) && count >= 0))
    throw new SondeError('the size of a message and its number of descriptors must be counts');
  const room = controlSize(maxFds);
  const header = messageHeader(room, size);
  const { value, outputs } = await caller.require(`receive on ${fd}`, 'recvmsg', fd, header, flags);
  const bytes = Buffer.concat(outputs);
  return {
    data: bytes.subarray(CONTROL_START + room).subarray(0, value),
    fds: rightsIn(bytes.subarray(CONTROL_START).subarray(0, bytes.readUInt32LE(CONTROL_LENGTH))),
    flags: bytes.readInt32LE(FLAGS),
  };
}

function controlSize(fdCount: number): number {
  return fdCount > 0 ? CONTROL_HEADER + aligned(4 * fdCount) : 0;
}

/** A `msghdr` in one piece with all that it points to. */
function messageHeader(room: number, size: number, fill?: (bytes: Buffer) => void): Output {
  return {
    size: CONTROL_START + room + size,
    fill(bytes, address) {
      const control = address + BigInt(CONTROL_START);
      bytes.writeBigUInt64LE(address + BigInt(IOVEC_START), IOV);
      bytes.writeUInt32LE(1, IOV_COUNT);
      bytes.writeBigUInt64LE(control, CONTROL);
      bytes.writeUInt32LE(room, CONTROL_LENGTH);
      bytes.writeBigUInt64LE(control + BigInt(room), IOVEC_START);
      bytes.writeUInt32LE(size, IOVEC_START + 8);
      fill?.(bytes);
    },
  };
}

function rightsIn(control: Buffer): number[] {
  const fds: number[] = [];
  for (let at = 0; at + CONTROL_HEADER <= control.length; ) {
    const end = Math.min(at + Math.max(control.readUInt32LE(at), CONTROL_HEADER), control.length);
    if (control.readInt32LE(at + 8) === SOL_SOCKET && control.readInt32LE(at + 12) === SCM_RIGHTS)
      for (let next = at + CONTROL_HEADER; next + 4 <= end; next += 4)
        fds.push(control.readInt32LE(next));
    at = aligned(end);
  }
  return fds;
}
