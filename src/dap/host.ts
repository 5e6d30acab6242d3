// What the command line supplies, since one front end cannot import another.

import type { FrameReference } from '../session/context.js';
import type { GoroutineFilter } from '../session/goroutine-query.js';
import type { Session } from '../session/session.js';
import type { LaunchOptions } from '../session/starting/launch.js';

type Completions = readonly [candidates: readonly string[], word: string];

/** The prompt's commands. */
export interface CommandConsole {
  /** `exit` is set if the command was one that ends the session. */
  execute(at: FrameReference, line: string): Promise<{ output: string; exit?: 'ask' | 'detach' }>;
  complete(at: FrameReference, line: string): Promise<Completions>;
  interrupt(): void;
}

/** A headless server's session, which other clients may use too. */
interface SharedSession {
  readonly session: Session;
  readonly isMulticlient: boolean;
  inTurn<T>(work: () => Promise<T>): Promise<T>;
}

export interface Host {
  readonly shared?: SharedSession;
  /** The protocol has taken our stdin and stdout, so the program cannot have them. */
  readonly isOnStdio?: boolean;
  /** From the flags and the user's configuration. */
  readonly defaults?: Pick<
    LaunchOptions,
    'logPacket' | 'settings' | 'backend' | 'sysroot' | 'disableAslr' | 'rr'
  >;
  openConsole(session: Session): CommandConsole;
  parseGoroutineFilters(options: string): GoroutineFilter[];
}
