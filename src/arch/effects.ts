// What an instruction does to memory, told before it runs.

import type { RegisterNumber } from './architecture.js';
import type { LinuxConvention } from './linux-conventions.js';

export interface Span {
  readonly address: bigint;
  readonly size: number;
}

export interface MemoryAccess extends Span {
  readonly reads: boolean;
  readonly writes: boolean;
}

export type RegisterReader = (number: RegisterNumber) => bigint;

export interface PlainEffect {
  readonly kind: 'plain';
  accesses(register: RegisterReader): MemoryAccess[];
  /** Holds whatever else it writes, where the exact place is not known. */
  mayChange?(register: RegisterReader): Span[];
  /** Set if single steps would be too many, or never get through: it must run to one of these. */
  readonly exits?: readonly bigint[];
}

export type Effect = PlainEffect | { readonly kind: 'system-call' | 'unknown' };

export interface EffectDecoder {
  /** How much code `effectOf` may want to see. */
  readonly lookahead: number;
  readonly linux: LinuxConvention;
  effectOf(code: Buffer, address: bigint): Effect;
}

export const NO_ACCESS: PlainEffect = { kind: 'plain', accesses: () => [] };
export const UNKNOWN_EFFECT: Effect = { kind: 'unknown' };

export function overlaps(left: Span, right: Span): boolean {
  return (
    left.address < right.address + BigInt(right.size) &&
    right.address < left.address + BigInt(left.size)
  );
}
