import { hex } from '../../support/bytes.js';
import { type Value, valueAt } from '../value.js';
import { field, integer, unrecognised } from './parts.js';
import type { Viewing } from './viewing.js';

const MUTEX = { locked: 1n, starving: 4n, waiterShift: 3n };
/** A writer takes this from the count of readers. */
const MAX_READERS = 1n << 30n;

function listOf(...parts: (string | bigint)[]): string {
  return parts.filter(Boolean).join(', ');
}

export async function viewMutex(value: Value): Promise<string> {
  const state = await integer(value, 'mu.state', 'state');
  if (state < 0n) return unrecognised(value);
  const waiters = state >> MUTEX.waiterShift;
  return listOf(
    state & MUTEX.locked ? 'locked' : 'unlocked',
    waiters && `${waiters} waiting`,
    state & MUTEX.starving && 'starving',
  );
}

export async function viewRwMutex(value: Value): Promise<string> {
  const count = await integer(value, 'readerCount.v', 'readerCount');
  if (count < -MAX_READERS || count >= MAX_READERS) return unrecognised(value);
  if (count >= 0n) return count ? `read-locked by ${count}` : 'unlocked';
  const holders = await integer(value, 'readerWait.v', 'readerWait');
  return holders > 0n ? `read-locked by ${holders}, a writer waiting` : 'write-locked';
}

export async function viewWaitGroup(value: Value): Promise<string> {
  // Go 1.19 keeps the state elsewhere in a group that is not aligned, as on 32-bit CPUs.
  if (value.address % 8n !== 0n) return unrecognised(value);
  const state = await integer(value, 'state.v', 'state1');
  const [counter, waiters] = [BigInt.asIntN(32, state >> 32n), BigInt.asUintN(31, state)];
  if (counter < 0n) return unrecognised(value);
  return listOf(`counter ${counter}`, waiters && `${waiters} waiting`);
}

/** `Bool`, the integers and `Value`. */
export async function viewAtomic(value: Value, viewing: Viewing): Promise<string> {
  if (value.type.name !== 'sync/atomic.Bool') return viewing.describe(field(value, 'v'));
  const flag = await integer(value, 'v');
  return flag > 1n ? unrecognised(value) : String(flag === 1n);
}

export async function viewAtomicPointer(value: Value, viewing: Viewing): Promise<string> {
  const address = await integer(value, 'v');
  if (!address) return 'nil';
  const target = await loadAtomicPointer(value, viewing);
  return target ? `*${await viewing.describe(target)}` : hex(address);
}

/** What an `atomic.Pointer[T]` points at. Undefined if it is nil, or if the binary lacks T. */
export async function loadAtomicPointer(
  value: Value,
  { runtime }: Viewing,
): Promise<Value | undefined> {
  const address = await integer(value, 'v');
  // The struct mentions T in a blank `[0]*T`, except in early releases.
  const [first] = value.type.kind === 'struct' ? value.type.fields : [];
  const mention = first?.type.kind === 'array' ? first.type.element : undefined;
  const type =
    mention?.kind === 'pointer'
      ? mention.element
      : runtime.program.typeNamed(value.type.name.replace(/^[^[]*\[|\]$/g, ''));
  return address && type ? valueAt(value.heap, type, address) : undefined;
}
