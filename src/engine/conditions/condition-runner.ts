import type { Breakpoint } from '../breakpoints/breakpoint.js';
import type { Debuggee } from '../debuggee.js';

/** Has conditions tested where a false one need not stop the program. */
export interface ConditionRunner {
  /** Works out what `describe` needs. It changes nothing in the program. */
  plan(): Promise<void>;
  /** How the breakpoint's condition runs, in words for the user. */
  describe(debuggee: Debuggee, breakpoint: Breakpoint): string | undefined;
  /** Before anything moves, with the traps as they are wanted. */
  prepare(): Promise<void>;
  /** Before the user gets to look. */
  settle(): Promise<void>;
  /** Before a detach. */
  release(): Promise<void>;
}
