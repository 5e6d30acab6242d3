// Public: what can be done with a program. Only this package implements these interfaces.

/// <reference lib="esnext.disposable" preserve="true" />

import type {
  CallResult,
  Exit,
  Goroutine,
  Hit,
  Location,
  Output,
  Stop,
  Value,
  Variable,
} from './data.js';
import type { WaitOptions } from './options.js';
import type { SystemCalls } from './system-calls.js';

/** By default, the innermost frame of the goroutine that stopped. */
export interface FrameOptions extends WaitOptions {
  readonly goroutine?: number;
  /** An index into `stack()`. */
  readonly frame?: number;
}

export interface EvaluateOptions extends FrameOptions {
  /** The most fields, elements, keys and entries that a value may have: 100,000 by default. */
  readonly limit?: number;
}

export interface CallOptions extends EvaluateOptions {
  /** Lets pointers into the goroutine's stack be passed. */
  readonly unsafe?: boolean;
}

export interface RunOptions extends WaitOptions {
  /** Needs a recording. */
  readonly backward?: boolean;
}

export interface StepOptions extends RunOptions {
  /** By default, the one that stopped. */
  readonly goroutine?: number;
}

export interface BreakOptions extends WaitOptions {
  /** A Go expression. The program stops only when it is true. */
  readonly condition?: string;
}

export interface TraceOptions extends RunOptions, BreakOptions {
  /** Expressions to evaluate at each hit. */
  readonly values?: readonly string[];
}

export interface Breakpoint extends AsyncDisposable {
  /** How often it was reached with its condition true. */
  readonly hits: number;
  /** Harmless when repeated, or after the session has ended. */
  clear(options?: WaitOptions): Promise<void>;
}

export interface SessionEvents {
  stop: Stop;
  exit: Exit;
  output: Output;
}

/**
 * One program under the debugger. A location is as at the prompt (`main.go:12`, `pkg.Func`,
 * `/pattern/`), or `@name` for the line that has the comment `// @name`.
 */
export interface Session extends AsyncDisposable {
  readonly pid: number;
  readonly state: 'stopped' | 'running' | 'exited' | 'closed';
  /** How the last run ended. Undefined before the first, and during one. In a core, the crash. */
  readonly outcome: Stop | Exit | undefined;
  /** What to know about the binary before trusting what it shows. */
  readonly warnings: readonly string[];
  /** What has been captured so far. */
  readonly stdout: string;
  readonly stderr: string;
  /** Has the stopped process run system calls. */
  readonly syscalls: SystemCalls;

  /** Runs until anything stops the program, or it ends. */
  continue(options?: RunOptions): Promise<Stop | Exit>;
  /** Rejects if the program ends, or stops for anything else, first. */
  runTo(location: string, options?: RunOptions & BreakOptions): Promise<Stop>;
  /** Rejects if the program stops first. */
  runToExit(options?: WaitOptions): Promise<Exit>;
  next(options?: StepOptions): Promise<Stop | Exit>;
  step(options?: StepOptions): Promise<Stop | Exit>;
  stepOut(options?: StepOptions): Promise<Stop | Exit>;
  /**
   * Evaluates an expression or assignment that calls the program's functions. The whole program
   * runs meanwhile. Rejects if it ends, or stops for anything else, first.
   */
  call(expression: string, options?: CallOptions): Promise<CallResult>;
  /** Ends the run under way, if there is one. */
  pause(options?: WaitOptions): Promise<void>;
  /**
   * Runs the program, and holds it at each hit while the loop's body runs. It ends with the program,
   * the recording or a `pause`, and throws at any other stop. `timeout` is for each hit.
   */
  trace(location: string | readonly string[], options?: TraceOptions): AsyncIterable<Hit>;
  /** Keeps a history from here on, so that runs can go `backward`. */
  record(options?: WaitOptions): Promise<void>;

  breakAt(location: string, options?: BreakOptions): Promise<Breakpoint>;
  /** Stops the program when it writes to what the expression names. */
  watch(expression: string, options?: FrameOptions): Promise<Breakpoint>;
  /** The places that a location stands for. */
  locate(location: string, options?: WaitOptions): Promise<Location[]>;

  /** Gives the whole value, or rejects. A running program is held for as long as that takes. */
  evaluate(expression: string, options?: EvaluateOptions): Promise<Value>;
  /** All at one moment of the program. */
  evaluate(expressions: readonly string[], options?: EvaluateOptions): Promise<Value[]>;
  /** The value as the prompt prints it, on one line. */
  format(expression: string, options?: FrameOptions): Promise<string>;
  /** Both are Go expressions. */
  assign(target: string, value: string, options?: FrameOptions): Promise<void>;
  /** With the arguments and results, which come first. */
  locals(options?: FrameOptions): Promise<Variable[]>;
  /** Innermost first. It gives all the frames, or the first `depth`, or rejects. */
  stack(
    options?: WaitOptions & { readonly goroutine?: number; readonly depth?: number },
  ): Promise<Location[]>;
  /** By id. The runtime's own are left out, unless `all` is set. */
  goroutines(options?: WaitOptions & { readonly all?: boolean }): Promise<Goroutine[]>;
  /** Writes a core file, for `openCore`. */
  dump(path: string, options?: WaitOptions): Promise<void>;

  /** Resolves to the match, then its groups, in all of stdout or stderr. It resumes nothing. */
  waitForOutput(pattern: string | RegExp, options?: WaitOptions): Promise<string[]>;
  /** Returns a function that removes the listener. */
  on<Name extends keyof SessionEvents>(
    event: Name,
    listener: (data: SessionEvents[Name]) => void,
  ): () => void;

  /** A launched program is killed, and an attached one runs on. Harmless when repeated. */
  close(options?: WaitOptions): Promise<void>;
}
