// A process's descriptors, by its own system calls: these work on any machine.

import { terminatedString } from '../../support/bytes.js';
import { SondeError } from '../../support/errors.js';
import type { Caller } from './caller.js';

export interface Descriptor {
  readonly fd: number;
  /** A path, or the kernel's name for what has none, such as `pipe:[1234]`. */
  readonly file: string;
}

export const AT_FDCWD = -100;
export const [O_ACCMODE, O_RDONLY, O_NOCTTY, O_APPEND] = [0x3, 0x0, 0x100, 0x400];
const [O_WRONLY, O_CREAT, O_CLOEXEC] = [0x1, 0x40, 0x80000];
const [F_GETFD, F_SETFD, F_GETFL, FD_CLOEXEC] = [1, 2, 3, 1];
const OWN_FOLDER = '/proc/self/fd';
const PATH_MAX = 4096;
/** Where a `linux_dirent64` has them. */
const [ENTRY_LENGTH, ENTRY_NAME] = [16, 19];

/** The kernel would drop the high bits of a larger one, and so take it for another. */
export function checkDescriptor(fd: number): number {
  if (Number.isInteger(fd) && fd >= 0 && fd < 2 ** 31) return fd;
  throw new SondeError(`${fd} is not a file descriptor`);
}

/** What the process reads is opened for reading. Anything else is created, and appended to. */
export async function redirect(caller: Caller, fd: number, path: string): Promise<void> {
  if (!path || path.includes('\0')) throw new SondeError('the path is empty, or has a NUL');
  const { value: old, errno } = await caller.call('fcntl', [checkDescriptor(fd), F_GETFL]);
  const isInput = fd === 0 || (!errno && (Number(old) & O_ACCMODE) === O_RDONLY);
  const flags = O_NOCTTY | (isInput ? O_RDONLY : O_WRONLY | O_CREAT | O_APPEND);
  await install(caller, fd, async () => {
    return (await caller.require(`open ${path}`, 'openat', AT_FDCWD, path, flags, 0o666)).value;
  });
}

/** Moves the descriptor that `open` makes to `fd`, which stays as inheritable as it was. */
export async function install(
  caller: Caller,
  fd: number,
  open: () => Promise<number>,
): Promise<void> {
  const { value: old, errno } = await caller.call('fcntl', [checkDescriptor(fd), F_GETFD]);
  const flags = !errno && Number(old) & FD_CLOEXEC ? O_CLOEXEC : 0;
  const opened = await open();
  const action = `use descriptor ${fd}`;
  if (opened === fd) await caller.require(action, 'fcntl', fd, F_SETFD, 0);
  else await caller.borrowing(opened, () => caller.require(action, 'dup3', opened, fd, flags));
}

export async function listDescriptors(caller: Caller): Promise<Descriptor[]> {
  const action = `read ${OWN_FOLDER}`;
  const { value: folder } = await caller.require(action, 'openat', AT_FDCWD, OWN_FOLDER, O_RDONLY);
  // A descriptor's number shares the memory with it.
  const size = Math.min(PATH_MAX, caller.capacity - 16);
  return caller.borrowing(folder, async () => {
    const found: Descriptor[] = [];
    for (;;) {
      const listed = await caller.require(action, 'getdents64', folder, { size }, size);
      if (listed.value === 0) return found;
      const entries = Buffer.concat(listed.outputs, listed.value);
      for (let at = 0; at < entries.length; at += entries.readUInt16LE(at + ENTRY_LENGTH)) {
        const name = terminatedString(entries, at + ENTRY_NAME);
        if (name.startsWith('.') || Number(name) === folder) continue;
        const link = await caller.require(action, 'readlinkat', folder, name, { size }, size);
        found.push({ fd: Number(name), file: Buffer.concat(link.outputs, link.value).toString() });
      }
    }
  });
}
