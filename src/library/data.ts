// Public: what a session gives back. It is plain data, which outlives the stop and the session.

/** A Go value, whole. docs/library.md says what each type becomes. */
export type Value =
  | null
  | boolean
  | number
  | bigint
  | string
  | Uint8Array
  | Value[]
  | Map<Value, Value>
  | { [field: string]: Value };

/** Where there is no source, `file` is empty and `line` is 0. */
export interface Location {
  readonly function: string;
  readonly file: string;
  readonly line: number;
}

/** An argument, result or local, as the prompt shows it. `text` marks whatever it leaves out. */
export interface Variable {
  readonly name: string;
  readonly type: string;
  readonly text: string;
}

export interface Goroutine {
  readonly id: number;
  readonly status: 'running' | 'runnable' | 'waiting' | 'syscall';
  /** In the runtime's words, such as `chan receive`. */
  readonly waitReason?: string;
  /** Its innermost frame outside the runtime. */
  readonly location: Location;
  /** The function that it was started with. */
  readonly start: Location;
  /** The `go` statement that made it. */
  readonly createdAt: Location;
  /** Why `location` is empty. */
  readonly unreadable?: string;
}

/** Later releases may add reasons. */
export type StopReason =
  | 'breakpoint'
  | 'watchpoint'
  | 'step'
  | 'call'
  | 'pause'
  | 'panic'
  | 'fatal-error'
  | 'signal'
  | 'condition-error'
  | 'watch-ended'
  | 'goroutine-exit'
  | 'recording-edge';

export interface Stop {
  readonly state: 'stopped';
  readonly reason: StopReason;
  /** The panic's value, the fatal error or signal, or why a condition could not be evaluated. */
  readonly message?: string;
  readonly location: Location;
  /** Missing on a thread that runs none. */
  readonly goroutine?: number;
}

/** It has either a `code` or a `signal`. */
export interface Exit {
  readonly state: 'exited';
  readonly code?: number;
  readonly signal?: string;
}

export interface Hit extends Stop {
  /** One for each of the expressions that `trace` was given. */
  readonly values: readonly Value[];
}

export interface CallResult {
  /** Empty after an assignment or a panic. */
  readonly results: readonly Value[];
  /** The value that the function panicked with. The program is unharmed. */
  readonly panic?: string;
}

export interface Output {
  readonly stream: 'stdout' | 'stderr';
  readonly text: string;
}
