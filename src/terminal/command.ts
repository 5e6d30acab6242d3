import type { Config } from '../config/keys.js';
import type { FrameReference } from '../session/context.js';
import type { Debugger } from '../session/debugger.js';
import { SondeError } from '../support/errors.js';
import type { Verb } from '../values/verbs.js';
import type { Screen } from './screen.js';
import type { Text } from './styles.js';

/** The headings of `help`, in its order. */
export const GROUPS = {
  running: 'Running the program',
  breakpoints: 'Manipulating breakpoints',
  data: 'Viewing program variables and memory',
  goroutines: 'Listing and switching between threads and goroutines',
  stack: 'Viewing the call stack and selecting frames',
  other: 'Other commands',
} as const;

export interface PrintRequest {
  readonly expression: string;
  readonly isRaw: boolean;
  readonly verb?: Verb;
}

/** What lasts from one command to the next. */
export interface TerminalState {
  /** The selected frame. */
  frame: number;
  /** By number. One that was removed leaves a gap. */
  displays?: (PrintRequest | undefined)[];
  /** By breakpoint id: the script commands to run when it stops the program. */
  readonly hitCommands: Map<number, readonly string[]>;
  /** Set by a command that ends the session. */
  exit?: 'ask' | 'detach';
}

/** What a command works with. */
export interface Invocation {
  readonly session: Debugger;
  readonly state: TerminalState;
  readonly config: Config;
  readonly screen: Screen;
  readonly commands: readonly Command[];
  /** The selected frame, or the one that a `goroutine N` or `frame M` prefix names. */
  readonly at: FrameReference;
  /** All that was typed after the command's name. */
  readonly args: string;
  print(text: Text): void;
  saveConfig(): void;
  /** One of the letters; or undefined, for an empty answer or when nobody answers. */
  choose<Letter extends string>(
    question: string,
    letters: readonly Letter[],
  ): Promise<Letter | undefined>;
  /** Runs a file of commands, or a script. */
  source(path: string): Promise<void>;
  /** Runs another command line in a frame. */
  execute(line: string, at: FrameReference): Promise<void>;
}

/** Declared once; dispatch, help, Tab and the reference page all come from this. */
export interface Command {
  readonly name: string;
  readonly aliases?: readonly string[];
  readonly group: keyof typeof GROUPS;
  readonly summary: string;
  readonly usage: readonly string[];
  readonly details?: string;
  /** Its output is never held back for the pager. Those that run the program need not say so. */
  readonly isLive?: boolean;
  readonly isScripted?: boolean;
  run(invocation: Invocation): void | Promise<void>;
}

/** The dispatcher adds the command's usage to the message. */
export class UsageError extends SondeError {}

export function parseCount(text: string, what: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new UsageError(text ? `"${text}" is not ${what}` : `${what} is missing`);
}

/** The word that follows an option which takes one of a few. */
export function parseChoice<T extends string>(
  word: string,
  choices: readonly T[],
  option: string,
): T {
  const chosen = choices.find((choice) => choice === word);
  if (chosen) return chosen;
  throw new UsageError(`${option} takes one of ${choices.join(', ')}${word && `, not "${word}"`}`);
}

export function requireNoArguments({ args }: Invocation): void {
  if (args) throw new UsageError(`unexpected "${args}"`);
}
