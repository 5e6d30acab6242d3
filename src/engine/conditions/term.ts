// A condition at one place in the code, with Go's types and the debug information worked out of it.
// It is the same for every CPU, and is what a code generator starts from.

import type { RegisterNumber } from '../../arch/architecture.js';
import type { Operator, WordSize } from '../../arch/assembler.js';

/**
 * Computes a 64-bit word, or is undecided: then sonde's evaluator must be asked. A load that faults
 * is undecided too. A whole condition is false only if it computes 0.
 */
export type Term =
  | { readonly kind: 'constant'; readonly value: bigint }
  /** A general register, as it is before the instruction at the place runs. */
  | { readonly kind: 'register'; readonly register: RegisterNumber }
  /** The address of the `g` that the thread runs on. */
  | { readonly kind: 'running-g' }
  /** The rest of the word is 0. */
  | { readonly kind: 'load'; readonly address: Term; readonly size: WordSize }
  /** The low bytes, with the rest of the word filled by their sign or by 0. */
  | {
      readonly kind: 'extend';
      readonly operand: Term;
      readonly size: Exclude<WordSize, 8>;
      readonly isSigned: boolean;
    }
  /** A comparison gives 0 or 1. A divisor is a positive constant, and a shift one below 64. */
  | {
      readonly kind: 'binary';
      readonly operator: Operator;
      readonly isSigned: boolean;
      readonly left: Term;
      readonly right: Term;
    }
  /** Only the side that is chosen is computed. */
  | { readonly kind: 'choice'; readonly test: Term; readonly ifSet: Term; readonly ifZero: Term }
  /** The operand, but undecided if it is 0. */
  | { readonly kind: 'non-nil'; readonly operand: Term }
  /** The operand, but undecided unless it is less than the limit. Both are unsigned. */
  | { readonly kind: 'below'; readonly operand: Term; readonly limit: Term };

export function constant(value: bigint | number): Term {
  return { kind: 'constant', value: BigInt.asUintN(64, BigInt(value)) };
}

export function binary(operator: Operator, left: Term, right: Term, isSigned = false): Term {
  return { kind: 'binary', operator, isSigned, left, right };
}

export function plus(term: Term, offset: bigint | number): Term {
  return BigInt(offset) === 0n ? term : binary('+', term, constant(offset));
}

export function load(address: Term, size: WordSize = 8): Term {
  return { kind: 'load', address, size };
}

export function extend(operand: Term, size: WordSize, isSigned: boolean): Term {
  return size === 8 ? operand : { kind: 'extend', operand, size, isSigned };
}

export function choice(test: Term, ifSet: Term, ifZero: Term): Term {
  return { kind: 'choice', test, ifSet, ifZero };
}

export function below(operand: Term, limit: Term): Term {
  return { kind: 'below', operand, limit };
}
