import type { WordFormat } from '../support/bytes.js';

/** Registers are named by their DWARF number everywhere above the protocol. */
export type RegisterNumber = number;

export interface RegisterDescription {
  /** As Delve spells it. */
  readonly name: string;
  readonly number: RegisterNumber;
  /** What stubs call it. */
  readonly stubNames: readonly string[];
  /** Listed by plain `regs`; the others need `regs -a`. */
  readonly isGeneral: boolean;
  /** Spells out the bits of a flags register. */
  readonly describe?: (value: bigint) => string;
}

/** What an instruction does to the flow of control. `target` is set when it names one. */
export interface Flow {
  readonly kind: 'call' | 'return' | 'jump' | 'branch' | 'none';
  readonly target?: bigint;
}

/** Where Go code keeps the running goroutine's `g`. */
export type GoroutinePointer =
  | { readonly kind: 'thread-local'; readonly base: RegisterNumber }
  | { readonly kind: 'register'; readonly register: RegisterNumber };

/** All that sonde knows of one CPU. */
export interface Architecture extends WordFormat {
  /** Go's name for it. */
  readonly name: string;
  readonly elfMachine: number;
  readonly registers: readonly RegisterDescription[];
  readonly pc: RegisterNumber;
  readonly sp: RegisterNumber;
  readonly framePointer: RegisterNumber;
  /** Holds the closure on entry to a Go function. */
  readonly closureContext: RegisterNumber;
  /** What a C function preserves for its caller. A Go function preserves nothing. */
  readonly calleeSaved: readonly RegisterNumber[];
  /** Go's register ABI hands these out in order, to arguments and again to results. */
  readonly abi: {
    readonly integers: readonly RegisterNumber[];
    readonly floats: readonly RegisterNumber[];
  };
  readonly goroutinePointer: GoroutinePointer;
  /** Linux's `ucontext`: where the interrupted registers start, and their order. */
  readonly signalContext: { readonly offset: number; readonly order: readonly RegisterNumber[] };
  /** The `kind` of a `Z0` packet. */
  readonly breakpointKind: number;
  /** Trap instructions that a program may contain itself. */
  readonly trapInstructions: readonly Buffer[];
  readonly maxInstructionLength: number;
  /** Capstone's `cs_arch` and `cs_mode`. */
  readonly capstone: { readonly arch: number; readonly mode: number };
  /** Capstone's operands, spelt as Delve spells them. */
  restyle(operands: string): string;
  flowOf(mnemonic: string, operands: string): Flow;
}
