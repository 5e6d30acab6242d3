// What the descriptions of CPUs are written with.

import type { Flow, RegisterDescription, RegisterNumber } from './architecture.js';

export const NO_FLOW: Flow = { kind: 'none' };

/** Stubs know it by its name in lower case, or by one of `aliases`. */
export function general(name: string, number: number, ...aliases: string[]): RegisterDescription {
  return { name, number, stubNames: [name.toLowerCase(), ...aliases], isGeneral: true };
}

export function extra(name: string, number: number, ...aliases: string[]): RegisterDescription {
  return { ...general(name, number, ...aliases), isGeneral: false };
}

export function series<T>(count: number, describe: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => describe(index));
}

/** Both ends are included. */
export function numbers(first: RegisterNumber, last: RegisterNumber): RegisterNumber[] {
  return series(last - first + 1, (index) => first + index);
}

/** Bits `high` down to `low` of an instruction. */
export function bits(word: number, high: number, low = high): number {
  return (word << (31 - high)) >>> (31 - high + low);
}

/** The same, as a two's complement number. */
export function signedBits(word: number, high: number, low = high): number {
  return (word << (31 - high)) >> (31 - high + low);
}

export function littleEndianWord(word: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(word);
  return bytes;
}
