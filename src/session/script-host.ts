// The contract between the prompt and the script engines, which cannot import each other.

import type { LoadLimits } from '../values/variable.js';
import type { FrameReference } from './context.js';

export interface ScriptCommand {
  readonly name: string;
  /** Its first line is the summary. */
  readonly help: string;
  /** `args` is all that was typed after the name. */
  run(args: string): void | Promise<void>;
}

/** There is one for each prompt. Its values are those of the command now running: do not keep them. */
export interface ScriptHost {
  /** The selected frame, or the one that a `goroutine N` or `frame M` prefix names. */
  readonly at: FrameReference;
  /** What `print` would use. */
  readonly limits: LoadLimits;
  /** Fired by Ctrl-C, which also stops the program. */
  readonly signal: AbortSignal;
  /** Runs a command line as if it were typed, and throws if it fails. */
  execute(line: string): Promise<void>;
  /** Adds a line break. */
  print(text: string): void;
  /** Undefined at the end of input. */
  readLine(prompt: string): Promise<string | undefined>;
  /** Replaces a command of the same name. It can also follow `on`. */
  addCommand(command: ScriptCommand): void;
}

/** For `source x.star`, `source x.mjs` and `source -`. It fails with a `SondeError`. */
export type ScriptRunner = (path: string, host: ScriptHost) => Promise<void>;
