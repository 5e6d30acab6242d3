// What a CPU must supply for a condition to run in the program.

import { SondeError } from '../support/errors.js';
import type { Machine, RegisterNumber } from './architecture.js';
import type { CodeWriter, Label } from './code-writer.js';
import type { Instruction } from './disassembler.js';

export type WordSize = 1 | 2 | 4 | 8;
export type Comparison = '==' | '!=' | '<' | '<=' | '>' | '>=';
export type Operator = Comparison | '+' | '-' | '*' | '/' | '%' | '&' | '|' | '^' | '<<' | '>>';

/**
 * A trampoline keeps its words under the stack pointer, which it does not move: Go's signal handlers
 * run on a stack of their own. Go itself keeps a frame pointer in the first 32 bytes.
 */
export const SCRATCH_SIZE = 128;
const FIRST_SLOT = -40;
/** For three registers and the flags. */
export const SAVED_SLOTS = 4;
export const MAX_KEPT = (SCRATCH_SIZE + FIRST_SLOT) / 8 + 1 - SAVED_SLOTS;

export function slotOffset(index: number): number {
  return FIRST_SLOT - 8 * index;
}

export function readSlot(machine: Machine, sp: RegisterNumber, index: number): Promise<bigint> {
  return machine.readPointer(machine.register(sp) + BigInt(slotOffset(index)));
}

export function cannotMove({ text }: Instruction): SondeError {
  return new SondeError(`the instruction "${text}" cannot be moved`);
}

/** The place that a trampoline is for. */
export interface Surroundings {
  readonly address: bigint;
  /** From there to the end of the function. */
  readonly following: readonly Instruction[];
  readonly hasFrame: boolean;
  /** Where the running `g` is kept, from the base of thread-local storage. */
  readonly threadLocalG: bigint;
}

/**
 * Writes one trampoline. It computes in two registers, the first and the second, and a result is in
 * the first. Each method keeps the writer's way back true, and throws a `SondeError` for what it
 * cannot do safely.
 */
export interface Assembler {
  /** Changes no flag, and no register that holds anything. `lowOffset` is that of `g.stack.lo`. */
  jumpUnlessRoom(lowOffset: number, to: Label): void;
  save(): void;
  /** The way back is still that of `save`, until the caller changes it. */
  restore(): void;
  /** Where the stub has taken its trap out, the program reads the no-op again. */
  jumpIfNoOp(at: Label, to: Label): void;
  noOp(): void;

  constant(value: bigint, into: 'first' | 'second'): void;
  /** As it was before `save`. */
  register(register: RegisterNumber): void;
  runningG(): void;
  load(size: WordSize): void;
  extend(size: Exclude<WordSize, 8>, isSigned: boolean): void;
  /** Puts the first aside. */
  keep(depth: number): void;
  /** The first becomes the second, and what was put aside the first. */
  recall(depth: number): void;
  operate(operator: Operator, isSigned: boolean): void;
  jumpIfZero(to: Label): void;
  /** Compares the first with the second, unsigned, and keeps the first. */
  jumpUnlessBelow(to: Label): void;
  jump(to: bigint): void;

  /**
   * Does what the instruction does at its own address.
   *
   * Go takes a fault outside its code for a call through a bad pointer, if it finds a return address
   * where a call leaves one. So an instruction that can fault runs with its own address there, and
   * the program panics at the right place even when no debugger is left to move it.
   */
  displace(instruction: Instruction): void;
}

export interface PatchableCpu {
  readonly jumpLength: number;
  /** How far from the code its trampolines may be. */
  readonly reach: bigint;
  readonly flags: RegisterNumber;
  /** From Linux's `ucontext_t` to the registers of `signalContext`, which the flags follow. */
  readonly contextOffset: number;
  jump(from: bigint, to: bigint): Buffer;
  assembler(code: CodeWriter, surroundings: Surroundings): Assembler;
}
