import { type MemoryAccess, overlaps, type Span } from '../../arch/effects.js';
import type { ThreadId, WatchedRange } from '../target.js';

/** One character a byte: far smaller than a `Buffer`. Undefined for what cannot be read. */
export type Bytes = string | undefined;

/** In the order of the architecture's registers. */
export type RegisterFile = Bytes[];

export interface Change {
  readonly before: Bytes;
  readonly after: Bytes;
}

export interface MemoryChange extends Change, Span {}

export interface RegisterChange extends Change {
  readonly index: number;
}

/** One instruction of one thread, or one write by the user. */
export interface Entry {
  readonly thread: ThreadId;
  /** Missing where no trap may fire: for a write, and a system call that is tried again. */
  readonly pc?: bigint;
  /** False for a write, and a system call that has yet to return. */
  readonly endsInstruction: boolean;
  readonly registers: readonly RegisterChange[];
  readonly memory: readonly MemoryChange[];
  /** Missing for a write by the user, which sets off no watchpoint. */
  readonly accesses?: readonly MemoryAccess[];
  /** What was not mapped before. */
  readonly mapped?: Span;
  readonly born?: ReadonlyMap<ThreadId, RegisterFile>;
}

/** Roughly what V8 takes for an entry, and for each of its parts. */
const [ENTRY_COST, PART_COST] = [250, 110];

export function costOf({ registers, memory, accesses = [] }: Entry): number {
  const parts = registers.length + memory.length + accesses.length;
  return memory.reduce((sum, { size }) => sum + 2 * size, ENTRY_COST + PART_COST * parts);
}

/** What the kernel writes counts too, where it changes the value. */
export function setsOff({ accesses, memory }: Entry, range: WatchedRange): boolean {
  if (!accesses) return false;
  const [onRead, onWrite] = [range.access !== 'write', range.access !== 'read'];
  const isAccessed = accesses.some(
    (access) => ((onRead && access.reads) || (onWrite && access.writes)) && overlaps(access, range),
  );
  return isAccessed || (onWrite && memory.some((change) => alters(change, range)));
}

function alters(change: MemoryChange, range: Span): boolean {
  if (!overlaps(change, range)) return false;
  const offset = Number(range.address - change.address);
  const part = (bytes: Bytes): Bytes => bytes?.slice(Math.max(0, offset), offset + range.size);
  return part(change.before) !== part(change.after);
}
