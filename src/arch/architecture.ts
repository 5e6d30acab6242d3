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
  /** Set if some stubs give it only as the low end of a wider register. */
  readonly size?: number;
  /** How it holds a float32, if not at its low end. */
  readonly float32?: 'as-float64' | 'high-end';
  /** Spells out the bits of a flags register. */
  readonly describe?: (value: bigint) => string;
}

/** A thread that is about to run an instruction. */
export interface Machine {
  register(number: RegisterNumber): bigint;
  readPointer(address: bigint): Promise<bigint>;
}

/** What an instruction does to the flow of control. `target` is set when it names one. */
export interface Flow {
  readonly kind: 'call' | 'return' | 'jump' | 'branch' | 'none';
  readonly target?: bigint;
  /** Where it leads when it names no target. Only stepping in software asks. */
  readonly destination?: (machine: Machine) => bigint | Promise<bigint>;
  /** A call or return that may not happen. A branch never needs to say so. */
  readonly isConditional?: boolean;
}

export interface RawInstruction {
  readonly address: bigint;
  readonly bytes: Buffer;
  /** Those of the instruction before it, if that was decoded too. */
  readonly previousBytes?: Buffer;
  /** Capstone's; empty if it does not know the instruction. */
  readonly mnemonic: string;
  readonly operands: string;
}

export interface InstructionSet {
  /** Capstone's `cs_arch` and `cs_mode`, if `capstone-wasm` was built with a decoder. */
  readonly capstone?: { readonly arch: number; readonly mode: number };
  readonly maxLength: number;
  /** The bytes after a call, return, jump or branch that run before it takes effect. */
  readonly delaySlot?: number;
  /** How much of `code` to pass over when capstone cannot decode it. */
  lengthOf(code: Buffer): number;
  flowOf(instruction: RawInstruction): Flow;
  /** The constant that the instruction loads from among the code. A trap would change it. */
  literalOf?(instruction: RawInstruction): { address: bigint; size: number } | undefined;
  /**
   * Whether it sets the assembler's temporary register. Go's preemption does not keep that, and
   * runs the whole sequence again instead.
   */
  setsTemporary?(code: Buffer): boolean;
  /** Capstone's operands, spelt as Delve spells them. */
  restyle?(operands: string): string;
}

/** Where Go code keeps the running goroutine's `g`. With neither, it is searched for. */
export interface GoroutinePointer {
  /** The register that thread-local storage ends at. */
  readonly threadLocalBase?: RegisterNumber;
  /** Assembly and C may use it for something else. */
  readonly register?: RegisterNumber;
}

/** For a CPU whose calls leave the return address in a register. Go saves it at the frame's foot. */
export interface Link {
  readonly register: RegisterNumber;
  /** What a Go frame reserves at its foot, under the arguments of its calls. */
  readonly headerSize: number;
  /** What the runtime pushes to keep the register, when it fakes a call from a signal handler. */
  readonly injectedSize: number;
  /** The bits above these may hold a signature. */
  readonly addressBits?: number;
}

/** The hand-written frames by which C calls Go, which the unwind tables get wrong. */
export interface CallbackFrames {
  /** Where `crosscall2` saves C's registers, from its frame's address. */
  readonly saved: readonly (readonly [register: RegisterNumber, offset: number])[];
  /** Where `cgocallback` keeps the system stack's previous pointer, from its own. */
  readonly previousSp: number;
}

/** Linux's signal frame. */
export interface SignalContext {
  /** From the address of the handler's frame to the interrupted registers; the likeliest first. */
  readonly offsets: readonly number[];
  /** Undefined stands for a slot of no interest. */
  readonly order: readonly (RegisterNumber | undefined)[];
  /** Set if it is not the size of a pointer. */
  readonly slotSize?: number;
}

/** All that sonde knows of one CPU. */
export interface Architecture extends WordFormat {
  /** Go's name for it. */
  readonly name: string;
  /** As in `qemu-aarch64`. */
  readonly qemuName: string;
  readonly elfMachine: number;
  readonly registers: readonly RegisterDescription[];
  /** The reply to `g` from a stub that describes no registers: stub names, and sizes. */
  readonly defaultLayout?: readonly (readonly [name: string, size: number])[];
  readonly pc: RegisterNumber;
  readonly sp: RegisterNumber;
  /** Set where Go keeps a chain of frame pointers. */
  readonly framePointer?: RegisterNumber;
  /** Without it, a call pushes its return address. */
  readonly link?: Link;
  /** Holds the closure on entry to a Go function. */
  readonly closureContext: RegisterNumber;
  /** What a C function preserves for its caller. A Go function preserves nothing. */
  readonly calleeSaved: readonly RegisterNumber[];
  /** Go's register ABI hands these out in order, to arguments and again to results. */
  readonly abi?: {
    readonly integers: readonly RegisterNumber[];
    readonly floats: readonly RegisterNumber[];
  };
  /** Set where sonde can call functions, through the runtime's `debugCallV2`. */
  readonly debugCall?: {
    /** Says which of the protocol's traps this is. */
    readonly status: RegisterNumber;
    /** The free stack that the protocol needs. */
    readonly stackNeeded: number;
    /** What lets the protocol go on with no debugger, as long as a trap. */
    readonly inPlaceOfTrap: Buffer;
  };
  readonly goroutinePointer: GoroutinePointer;
  readonly signalContext: SignalContext;
  /** Without it, a stack leaves out the C frames behind a callback. */
  readonly callbackFrames?: CallbackFrames;
  /** C's `long double` is the x87's 80 bits. */
  readonly hasExtendedFloat?: boolean;
  /** The `kind` of a `Z0` packet. */
  readonly breakpointKind: number;
  /** Trap instructions that a program may contain itself. */
  readonly trapInstructions: readonly Buffer[];
  /** They are illegal instructions, which an emulator may report as just that. */
  readonly trapIsIllegal?: boolean;
  /** A watchpoint stops the thread before the access, and again each time it is resumed. */
  readonly watchTrapsEarly?: boolean;
  readonly instructions: InstructionSet;
}
