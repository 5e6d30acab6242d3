// Finds what changed, by reading before and after.

import type { Span } from '../../arch/effects.js';
import { ignoreFailure } from '../../support/errors.js';
import type { Memory } from '../memory.js';
import type { Registers } from '../registers.js';
import type { Bytes, MemoryChange, RegisterChange, RegisterFile } from './entry.js';

const PAGE = 4096;
/** Reads that go out together, so that a large span does not flood the stub. */
const PAGES_AT_ONCE = 64;

export interface Sample extends Span {
  readonly bytes: Bytes;
}

/** Cuts at each multiple of `unit`. */
export function piecesOf({ address, size }: Span, unit: number): Span[] {
  const pieces: Span[] = [];
  for (let done = 0; done < size; ) {
    const start = address + BigInt(done);
    const length = Math.min(size - done, unit - Number(BigInt.asUintN(64, start) % BigInt(unit)));
    pieces.push({ address: start, size: length });
    done += length;
  }
  return pieces;
}

/** By page, since each can be read whole or not at all. */
export async function sample(memory: Memory, spans: readonly Span[]): Promise<Sample[]> {
  const pieces = spans.flatMap((span) => piecesOf(span, PAGE));
  const samples: Sample[] = [];
  const read = async ({ address, size }: Span): Promise<Sample> => {
    const bytes = await memory.read(address, size).catch(ignoreFailure);
    return { address, size, bytes: bytes?.toString('latin1') };
  };
  for (let first = 0; first < pieces.length; first += PAGES_AT_ONCE)
    samples.push(...(await Promise.all(pieces.slice(first, first + PAGES_AT_ONCE).map(read))));
  return samples;
}

export async function changesSince(
  memory: Memory,
  samples: readonly Sample[],
): Promise<MemoryChange[]> {
  const now = await sample(memory, samples);
  return samples.flatMap(({ address, size, bytes: before }, index) => {
    const after = now[index]?.bytes;
    return before === after ? [] : [{ address, size, before, after }];
  });
}

export function fileOf(registers: Registers): RegisterFile {
  return registers.arch.registers.map(({ number }) => registers.bytes(number)?.toString('latin1'));
}

export function registerChanges(old: RegisterFile, file: RegisterFile): RegisterChange[] {
  const changes: RegisterChange[] = [];
  file.forEach((after, index) => {
    if (after !== old[index]) changes.push({ index, before: old[index], after });
  });
  return changes;
}
