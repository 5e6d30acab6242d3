import { readlinkSync } from 'node:fs';
import { SondeError } from '../../support/errors.js';
import type { Caller } from './caller.js';

/** Has the process duplicate a descriptor of another. It needs the right to trace that one. */
export async function copyFrom(caller: Caller, pid: number, fd: number): Promise<number> {
  const action = 'take a descriptor from sonde';
  const { value: pidfd } = await caller.require(action, 'pidfd_open', pid, 0);
  return caller.borrowing(
    pidfd,
    async () => (await caller.require(action, 'pidfd_getfd', pidfd, fd, 0)).value,
  );
}

/** In another namespace, our process ids would name strangers. */
export function requireSameNamespace({ pid }: Caller): void {
  if (readlinkSync(`/proc/${pid}/ns/pid`) !== readlinkSync('/proc/self/ns/pid'))
    throw new SondeError(
      `process ${pid} is in another container, and cannot see sonde's descriptors`,
    );
}
