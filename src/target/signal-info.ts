import type { Architecture } from '../arch/architecture.js';
import { LINUX_SIGNALS } from '../rsp/signals.js';
import { decodeSigned, decodeUnsigned } from '../support/bytes.js';
import type { FatalSignal } from './target.js';

/** Enough of a `siginfo_t` for `parseSignalInfo`. */
export const SIGNAL_INFO_SIZE = 24;

const MEANINGS: Readonly<Record<string, string>> = {
  SIGQUIT: 'quit',
  SIGILL: 'illegal instruction',
  SIGTRAP: 'trace trap',
  SIGABRT: 'abort',
  SIGBUS: 'bus error',
  SIGFPE: 'floating-point exception',
  SIGSEGV: 'segmentation violation',
  SIGSTKFLT: 'stack fault',
  SIGXCPU: 'cpu limit exceeded',
  SIGXFSZ: 'file size limit exceeded',
  SIGSYS: 'bad system call',
};
/** The code of a fault whose address the CPU does not tell. */
const SI_KERNEL = 0x80n;

/** Undefined for one that leaves no core, such as the signal that a debugger stopped it with. */
export function fatalSignal(number: number, address?: bigint): FatalSignal | undefined {
  const name = LINUX_SIGNALS.nameOf(number);
  const meaning = MEANINGS[name];
  return meaning === undefined ? undefined : { name, meaning, address };
}

export function parseSignalInfo(bytes: Buffer, arch: Architecture): FatalSignal | undefined {
  if (bytes.length < SIGNAL_INFO_SIZE) return undefined;
  const number = Number(decodeUnsigned(bytes.subarray(0, 4), arch));
  const code = decodeSigned(bytes.subarray(8, 12), arch);
  // One that a process sent has the sender in place of an address.
  const hasAddress = LINUX_SIGNALS.isFault(number) && code > 0n && code !== SI_KERNEL;
  const start = 8 + arch.pointerSize;
  const address = decodeUnsigned(bytes.subarray(start, start + arch.pointerSize), arch);
  return fatalSignal(number, hasAddress ? address : undefined);
}
