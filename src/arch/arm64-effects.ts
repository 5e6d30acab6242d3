// Loads and stores are a few regular groups of the encoding, so they are decoded here.

import { arm64 } from './arm64.js';
import { bits, littleEndianWord, signedBits } from './describing.js';
import {
  type Effect,
  type EffectDecoder,
  NO_ACCESS,
  type RegisterReader,
  UNKNOWN_EFFECT,
} from './effects.js';
import { LINUX_CONVENTIONS } from './linux-conventions.js';

const SVC = 0xd4000001;
const ZERO_REGISTER = 31;
/** The most that `dc zva` clears on any CPU. */
const MAX_ZEROED_BLOCK = 2048;
const MAX_EXCLUSIVE_LENGTH = 16;
/** How many registers `ld1` to `st4` move, by their opcode. */
const VECTOR_COUNTS: Record<number, number> = { 0: 4, 2: 4, 4: 3, 6: 3, 7: 1, 8: 2, 10: 2 };

type Direction = 'load' | 'store' | 'both';

export const arm64Effects: EffectDecoder = {
  lookahead: 4 * MAX_EXCLUSIVE_LENGTH,
  linux: LINUX_CONVENTIONS.arm64,
  effectOf(code, address) {
    const word = code.readUInt32LE();
    const isLoadExclusive = isExclusive(word) && bits(word, 22) === 1;
    return (isLoadExclusive && exclusiveSequence(code, address)) || effectOfWord(word, address);
  },
};

function effectOfWord(word: number, address: bigint): Effect {
  if (word === SVC) return { kind: 'system-call' };
  if (bits(word, 31, 8) === 0xd50b74)
    return bits(word, 7, 5) === 1 ? zeroing(word) : UNKNOWN_EFFECT;
  // Another way into the kernel; then the scalable vector and matrix extensions.
  if (bits(word, 31, 21) === 0b11010100000) return UNKNOWN_EFFECT;
  if (bits(word, 31) && [0, 2].includes(bits(word, 28, 25))) return UNKNOWN_EFFECT;
  if (!isLoadOrStore(word)) return NO_ACCESS;
  switch (bits(word, 29, 28)) {
    case 0:
      return bits(word, 26) ? vectors(word) : ordered(word);
    case 1:
      return literal(word, address);
    case 2:
      return pair(word);
    default:
      return single(word);
  }
}

function isLoadOrStore(word: number): boolean {
  return bits(word, 27) === 1 && bits(word, 25) === 0;
}

function isExclusive(word: number): boolean {
  return bits(word, 29, 23) === 0b0010000 && (bits(word, 21) === 0 || bits(word, 31) === 1);
}

function directionOf(word: number): Direction {
  return bits(word, 22) ? 'load' : 'store';
}

/** At an offset from the instruction's base register. The top byte of an address is a tag. */
function access(
  word: number,
  direction: Direction,
  size: number,
  offset: number | ((read: RegisterReader) => bigint) = 0,
): Effect {
  const [reads, writes] = [direction !== 'store', direction !== 'load'];
  return {
    kind: 'plain',
    accesses(read) {
      const distance = typeof offset === 'number' ? BigInt(offset) : offset(read);
      const address = BigInt.asUintN(56, read(bits(word, 9, 5)) + distance);
      return [{ address, size, reads, writes }];
    },
  };
}

function zeroing(word: number): Effect {
  const blockOf = (address: bigint): bigint =>
    BigInt.asUintN(56, address) & -BigInt(MAX_ZEROED_BLOCK);
  return {
    ...NO_ACCESS,
    mayChange: (read) => [{ address: blockOf(read(bits(word, 4, 0))), size: MAX_ZEROED_BLOCK }],
  };
}

/** Exclusive, acquiring and releasing accesses, and compare-and-swap. */
function ordered(word: number): Effect {
  if (bits(word, 24)) return UNKNOWN_EFFECT;
  const isPair = bits(word, 23) === 0 && bits(word, 21) === 1;
  const size = isPair ? 8 << bits(word, 30) : 1 << bits(word, 31, 30);
  const swaps = bits(word, 21) === 1 && !isExclusive(word);
  return access(word, swaps ? 'both' : directionOf(word), size);
}

function vectors(word: number): Effect {
  if (bits(word, 31)) return UNKNOWN_EFFECT;
  if (bits(word, 24) === 0) {
    const count = VECTOR_COUNTS[bits(word, 15, 12)];
    return count ? access(word, directionOf(word), count * (8 << bits(word, 30))) : UNKNOWN_EFFECT;
  }
  const lanes = 2 * bits(word, 13) + bits(word, 21) + 1;
  const scale = [0, 1, 2 + bits(word, 10), bits(word, 11, 10)][bits(word, 15, 14)] ?? 0;
  return access(word, directionOf(word), lanes << scale);
}

function literal(word: number, address: bigint): Effect {
  const raw = { address, bytes: littleEndianWord(word), mnemonic: '', operands: '' };
  const span = arm64.instructions.literalOf?.(raw);
  if (!span) return UNKNOWN_EFFECT;
  return { kind: 'plain', accesses: () => [{ ...span, reads: true, writes: false }] };
}

function pair(word: number): Effect {
  const [width, isVector] = [bits(word, 31, 30), bits(word, 26) === 1];
  const storesTag = !isVector && width === 1 && directionOf(word) === 'store';
  if (storesTag || width === 3) return UNKNOWN_EFFECT;
  const size = 4 << (isVector ? width : width >> 1);
  const isPostIndexed = bits(word, 24, 23) === 1;
  const offset = isPostIndexed ? 0 : size * signedBits(word, 21, 15);
  return access(word, directionOf(word), 2 * size, offset);
}

function single(word: number): Effect {
  const [isVector, operation, form] = [
    bits(word, 26) === 1,
    bits(word, 23, 22),
    bits(word, 11, 10),
  ];
  const size = isVector && operation >= 2 ? 16 : 1 << bits(word, 31, 30);
  const hasImmediate = bits(word, 24) === 1 || bits(word, 21) === 0;
  if (!hasImmediate && form !== 2) return form === 0 && !isVector ? atomic(word) : UNKNOWN_EFFECT;
  const isPrefetch = !isVector && size === 8 && operation === 2;
  if (isPrefetch) return NO_ACCESS;
  const direction = isVector || operation === 0 ? directionOf(word) : 'load';
  if (bits(word, 24)) return access(word, direction, size, size * bits(word, 21, 10));
  if (hasImmediate) return access(word, direction, size, form === 1 ? 0 : signedBits(word, 20, 12));
  return access(
    word,
    direction,
    size,
    (read) => indexOf(word, read) * BigInt(bits(word, 12) ? size : 1),
  );
}

function indexOf(word: number, read: RegisterReader): bigint {
  const register = bits(word, 20, 16);
  const value = register === ZERO_REGISTER ? 0n : read(register);
  const width = bits(word, 13) ? 64 : 32;
  return bits(word, 15) ? BigInt.asIntN(width, value) : BigInt.asUintN(width, value);
}

/** `ldadd` and its kin come first, then `swp`; 12 is `ldapr`. */
function atomic(word: number): Effect {
  const [operation, size] = [bits(word, 15, 12), 1 << bits(word, 31, 30)];
  if (operation <= 8) return access(word, 'both', size);
  return operation === 12 ? access(word, 'load', size) : UNKNOWN_EFFECT;
}

/**
 * A stop between a load-exclusive and its store makes the store fail, so they go as one.
 * Undefined unless all that lies between is arithmetic, and branches that lead out.
 */
function exclusiveSequence(code: Buffer, start: bigint): Effect | undefined {
  const base = bits(code.readUInt32LE(), 9, 5);
  const exits: bigint[] = [];
  for (let offset = 0; offset + 4 <= code.length; offset += 4) {
    const [word, address] = [code.readUInt32LE(offset), start + BigInt(offset)];
    if (isExclusive(word) && directionOf(word) === 'store') {
      const store = ordered(word);
      const leadOut = exits.every((exit) => exit < start || exit > address);
      if (store.kind !== 'plain' || bits(word, 9, 5) !== base || !leadOut) return undefined;
      return {
        kind: 'plain',
        accesses: (read) => store.accesses(read).map((each) => ({ ...each, reads: true })),
        exits: [...new Set([...exits, address + 4n])],
      };
    }
    if (offset > 0 && effectOfWord(word, address) !== NO_ACCESS) return undefined;
    const raw = { address, bytes: littleEndianWord(word), mnemonic: '', operands: '' };
    const { kind, target } = arm64.instructions.flowOf(raw);
    if (kind === 'branch' && target !== undefined) exits.push(target);
    else if (kind !== 'none' || bits(word, 4, 0) === base) return undefined;
  }
  return undefined;
}
