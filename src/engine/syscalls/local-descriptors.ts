// Descriptors that pass between sonde and a process on the same machine.

import {
  closeSync,
  constants,
  fstatSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  statSync,
} from 'node:fs';
import { describeSystemError, SondeError } from '../../support/errors.js';
import type { Caller } from './caller.js';
import {
  AT_FDCWD,
  checkDescriptor,
  type Descriptor,
  install,
  O_ACCMODE,
  O_APPEND,
  O_NOCTTY,
  O_RDONLY,
} from './descriptors.js';
import { SystemCallError } from './errno.js';
import { copyFrom, requireSameNamespace } from './pidfd.js';
import { receiveSocket } from './socket-receiver.js';

/** A descriptor of sonde's own process, or one of the debugged process. */
export type OwnedDescriptor = { readonly ours: number } | { readonly theirs: number };

/** All of a kind show as one file, and opening that makes a new one or fails. */
const NAMELESS = /^anon_inode:|^\/dev\/(pts\/)?ptmx$/;
const KCMP_FILE = 0;

export function listLocalDescriptors(pid: number): Descriptor[] {
  return explaining(`list the descriptors of process ${pid}`, () =>
    readdirSync(`/proc/${pid}/fd`)
      .map((name) => ({ fd: Number(name), file: readlinkSync(linkOf(pid, Number(name))) }))
      .sort((left, right) => left.fd - right.fd),
  );
}

/** -1 for one that the process lacks. If one fails, none is left open. */
export async function getDescriptors(caller: Caller, fds: readonly number[]): Promise<number[]> {
  const ours: number[] = [];
  try {
    for (const fd of fds) ours.push(await getDescriptor(caller, fd));
    return ours;
  } catch (error) {
    for (const fd of ours) if (fd >= 0) closeSync(fd);
    throw error;
  }
}

export async function setDescriptor(caller: Caller, theirs: number, ours: number): Promise<void> {
  checkDescriptor(ours);
  explaining(`use our descriptor ${ours}`, () => fstatSync(ours));
  requireSameNamespace(caller);
  await install(caller, theirs, () =>
    copyFrom(caller, process.pid, ours).catch(async (error: unknown) => {
      // An old kernel, or one that lets the process look at us but not trace us.
      if (!(error instanceof SystemCallError) || fstatSync(ours).isSocket()) throw error;
      const link = linkOf(process.pid, ours);
      if (NAMELESS.test(readlinkSync(link))) throw error;
      const flags = flagsToReopen(process.pid, ours);
      return (await caller.require(`open ${link}`, 'openat', AT_FDCWD, link, flags)).value;
    }),
  );
}

export async function isSameFile(
  caller: Caller,
  pair: readonly [OwnedDescriptor, OwnedDescriptor],
): Promise<boolean> {
  const identify = (
    descriptor: OwnedDescriptor,
  ): { pid: number; fd: number; inode: string; name: string } => {
    const [pid, fd] =
      'ours' in descriptor ? [process.pid, descriptor.ours] : [caller.pid, descriptor.theirs];
    const link = linkOf(pid, fd);
    return explaining(`find descriptor ${fd} of process ${pid}`, () => {
      const { dev, ino } = statSync(link, { bigint: true });
      return { pid, fd, inode: `${dev}:${ino}`, name: readlinkSync(link) };
    });
  };
  const [left, right] = [identify(pair[0]), identify(pair[1])];
  if (left.inode !== right.inode) return false;
  if (!NAMELESS.test(left.name)) return true;
  requireSameNamespace(caller);
  const args = [left.pid, right.pid, KCMP_FILE, left.fd, right.fd];
  return (await caller.require(`compare two of ${left.name}`, 'kcmp', ...args)).value === 0;
}

async function getDescriptor(caller: Caller, fd: number): Promise<number> {
  const link = linkOf(caller.pid, fd);
  const action = `duplicate descriptor ${fd}`;
  const status = explaining(action, () => statSync(link, { throwIfNoEntry: false }));
  if (!status) return -1;
  if (status.isSocket()) return receiveSocket(caller, fd);
  const name = readlinkSync(link);
  if (NAMELESS.test(name)) throw new SondeError(`cannot ${action}: Node cannot receive ${name}`);
  return explaining(action, () => {
    // To open one end of a named pipe waits for the other, unless that is open.
    const bothEnds = status.isFIFO() && name.startsWith('/') && openSync(link, constants.O_RDWR);
    try {
      return openSync(link, flagsToReopen(caller.pid, fd));
    } finally {
      if (bothEnds !== false) closeSync(bothEnds);
    }
  });
}

/** A file that is opened again has an offset of its own, so a write must not go to its start. */
function flagsToReopen(pid: number, fd: number): number {
  const [, flags = '0'] =
    /^flags:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/fdinfo/${fd}`, 'utf8')) ?? [];
  const mode = Number.parseInt(flags, 8) & O_ACCMODE;
  return mode | O_NOCTTY | (mode === O_RDONLY ? 0 : O_APPEND);
}

function linkOf(pid: number, fd: number): string {
  return `/proc/${pid}/fd/${checkDescriptor(fd)}`;
}

function explaining<T>(action: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new SondeError(`cannot ${action}: ${describeSystemError(error)}`);
  }
}
