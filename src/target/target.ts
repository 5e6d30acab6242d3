import type { Architecture, RegisterNumber } from '../arch/architecture.js';
import type { Span } from '../arch/effects.js';
import type { RemoteFile } from '../rsp/host-io.js';
import type { ExitStatus } from '../support/errors.js';
import type { Memory } from './memory.js';
import type { Registers } from './registers.js';

export type ThreadId = number;

export interface LoadedLibrary {
  readonly path: string;
  /** Its run-time addresses less its link-time ones. */
  readonly bias: bigint;
}

/** Each is missing if the target cannot tell. */
export interface LoadAddresses {
  readonly entryPoint?: bigint;
  /** The executable's, from a target that tells this and not the entry point. */
  readonly bias?: bigint;
  readonly dynamicLoader?: bigint;
}

export interface FatalSignal {
  /** Such as `SIGSEGV`, or a Windows exception's code. */
  readonly name: string;
  readonly meaning: string;
  /** Where the fault was, if it tells. */
  readonly address?: bigint;
}

/** What is known of a process that is kept in a file, and so can never run or change. */
export interface Frozen {
  /** The answer to whatever would run it or change it. */
  readonly refusal: string;
  readonly commandLine: string;
  /** The one that ended it, which need not be the one that began the crash. */
  readonly signal?: FatalSignal;
  /** What is missing from it. */
  readonly warnings: readonly string[];
}

export interface Mapping {
  readonly start: bigint;
  readonly end: bigint;
  /** Has the letters of `rwx` that apply. */
  readonly rights: string;
  readonly file?: { readonly path: string; readonly offset: bigint };
  /** Whether a part is known, with no need to read it, to be all zeros now. */
  isUntouched?(address: bigint, size: number): Promise<boolean>;
}

/** What it takes to copy a whole Linux process. */
export interface AddressSpace {
  /** The readable ones, in order. Undefined if the stub cannot list them. */
  mappings(): Promise<Mapping[] | undefined>;
  auxiliaryVector(): Promise<Buffer>;
  commandLine(): Promise<string | undefined>;
  /** Drops what is remembered of memory, which would otherwise grow to the size of the process. */
  forgetMemory(): void;
}

/** One stopped process. It knows nothing of Go. */
export interface Target {
  readonly pid: number;
  readonly arch: Architecture;
  readonly memory: Memory;
  /** Changes whenever the process runs or is written to: what was read before is then stale. */
  readonly epoch: number;
  readonly frozen?: Frozen;
  readonly addressSpace?: AddressSpace;
  threads(): Promise<ThreadId[]>;
  registers(thread: ThreadId): Promise<Registers>;
  /** Shorter `bytes` replace the low end of the register. */
  writeRegister(thread: ThreadId, register: RegisterNumber, bytes: Buffer): Promise<void>;
  loadAddresses(): Promise<LoadAddresses>;
  libraries(): Promise<LoadedLibrary[]>;
  /** Where the dynamic loader announces changes, if it publishes that and has done so yet. */
  loaderHook?(): Promise<bigint | undefined>;
}

export type Access = 'read' | 'write' | 'read-write';

export interface WatchedRange {
  readonly address: bigint;
  readonly size: number;
  readonly access: Access;
}

export interface Watchpoints {
  insert(range: WatchedRange): Promise<void>;
  remove(range: WatchedRange): Promise<void>;
}

/** Every register that the stub has for a thread, also those that sonde has no name for. */
export interface SavedRegisters {
  /** Another thread than the one that they came from keeps its own thread-local storage. */
  restore(thread: ThreadId): Promise<void>;
}

/** The stub passes over a trap by itself where its condition, an agent expression, gives 0. */
export interface TrapConditions {
  readonly maxLength: number;
  /** What an expression calls each register. */
  registerNumbers(): Promise<ReadonlyMap<RegisterNumber, number>>;
  /** By address. A condition outlasts the removal of its trap. */
  replace(conditions: ReadonlyMap<bigint, Buffer>): Promise<void>;
}

/** A process that can run. Its traps never show in its memory. */
export interface LiveTarget extends Target {
  /** Where traps are inserted now. */
  readonly traps: ReadonlySet<bigint>;
  insertTrap(address: bigint): Promise<void>;
  removeTrap(address: bigint): Promise<void>;
  readonly watchpoints?: Watchpoints;
  /** Only where the stub is at the far end of a link. */
  readonly trapConditions?: TrapConditions | undefined;
  /** What can change without the process writing to it, as far as the stub can tell. */
  sharedMemory?(): Promise<Span[]>;
  /** Missing where code cannot be injected. */
  saveRegisters?(thread: ThreadId): Promise<SavedRegisters>;
}

export interface ThreadHandle {
  readonly target: LiveTarget;
  readonly thread: ThreadId;
}

export type Edge = 'start' | 'end';

export type ThreadEvent = ThreadHandle &
  (
    | /** The pc is on a trap: one of ours, one since removed, or the program's own. */
    { readonly kind: 'trap' }
    | { readonly kind: 'stepped' }
    /** A step did not happen, because its instruction faults. The signal goes with the next resume. */
    | { readonly kind: 'faulted' }
    /** The access has happened. Going backward, it is undone, and the pc is on its instruction. */
    | { readonly kind: 'watchpoint'; readonly address: bigint }
    /** By `interrupt`, possibly an earlier one that another stop overtook. */
    | { readonly kind: 'interrupted' }
    /** Something else sent it SIGSTOP. */
    | { readonly kind: 'suspended' }
    /** There is no more history that way. `message` says why, if the reason is not plain. */
    | { readonly kind: 'boundary'; readonly edge: Edge; readonly message?: string }
    /** It runs a new executable, and has no traps. */
    | { readonly kind: 'exec'; readonly path: string }
  );

export type TargetEvent =
  | ThreadEvent
  | { readonly kind: 'exited'; readonly status: ExitStatus }
  /** The one thread that ran has ended. */
  | { readonly kind: 'thread-exited' };

export interface Checkpoint {
  readonly id: number;
  /** Its position. */
  readonly when: string;
  /** Its label. */
  readonly where: string;
}

export type Destination =
  | { readonly kind: 'start' }
  | { readonly kind: 'checkpoint'; readonly id: number }
  /** A number that `position` has shown. */
  | { readonly kind: 'event'; readonly number: number };

/**
 * A history to move in. Traps and watchpoints fire in it both ways, and hold across a jump. A write
 * to its past throws a `SondeError`, as does a destination or checkpoint that it does not have.
 */
export interface Reverse {
  /** Where the history is kept, if it is on disk. */
  readonly directory?: string;
  /**
   * Undoes instructions until one that has a trap is undone, which leaves its thread on the trap.
   * So a trap that a thread stands on now does not fire.
   */
  resumeBackward(): Promise<TargetEvent>;
  /** Goes back to just before the thread's last instruction. It ends as `stepped` or `trap`. */
  stepBackward(thread: ThreadHandle): Promise<TargetEvent>;
  /** Where in the history this is, in words for the user. */
  position(): Promise<string>;
  addCheckpoint(label: string): Promise<Checkpoint>;
  checkpoints(): Promise<Checkpoint[]>;
  removeCheckpoint(id: number): Promise<void>;
  /** Nothing fires on the way. Gives the thread that is current there. */
  jumpTo(destination: Destination): Promise<ThreadHandle>;
}

/** Runs one thread while the others stand still. */
export interface Solo {
  /** False for a stub under which the others never stop. */
  isPossible(): Promise<boolean>;
  /** Until a trap. Signals are held, as in a step. */
  run(thread: ThreadHandle): Promise<TargetEvent>;
}

/** Lets the only process run with no debugger on it, which spares it the cost of being traced. */
export interface Untraced {
  isPossible(): boolean;
  /**
   * Until it stops itself or is interrupted; it is then traced again, and has no traps. False if it
   * has ended or run another program instead, which the next resume reports.
   */
  run(): Promise<boolean>;
  /** False, and nothing is sent, unless the process is running in this way. */
  signal(name: NodeJS.Signals): boolean;
}

/** Hears of some signals before the program does, with every thread stopped. */
export interface SignalScreen {
  readonly signals: readonly NodeJS.Signals[];
  /** False drops the signal. It may change registers, memory and traps, but must run nothing. */
  admits(thread: ThreadHandle, signal: NodeJS.Signals): Promise<boolean>;
}

/**
 * Runs and stops the processes under one stub, all together. The program's own signals are
 * delivered here, and never reported.
 */
export interface Execution {
  /** Whether a child process is kept until it execs, or let go as soon as it is born. */
  followsChildren: boolean;
  readonly canFollowChildren: boolean;
  /** There while the program has a history. It can come and go at a stop. */
  readonly reverse?: Reverse | undefined;
  readonly solo?: Solo;
  readonly untraced?: Untraced | undefined;
  screenSignals?(screen: SignalScreen | undefined): void;
  resume(): Promise<TargetEvent>;
  /** Runs one instruction of one thread. A trap under its pc fires. */
  step(thread: ThreadHandle): Promise<TargetEvent>;
  /** Harmless when nothing runs. */
  interrupt(): void;
  /** The thread gets the signal when it next runs. Missing where the future is fixed. */
  sendSignal?(thread: ThreadHandle, name: NodeJS.Signals): void;
  /** Lets one process run on by itself, with no trap left in it. */
  detach(target: LiveTarget): Promise<void>;
  /** Kills or detaches from every process, and ends the stub. */
  close(how: 'kill' | 'detach'): Promise<void>;
}

export interface StartedTarget extends ThreadHandle {
  readonly execution: Execution;
}

/** The files of the machine that a target runs on. */
export interface TargetFiles {
  open(path: string): Promise<RemoteFile>;
}
