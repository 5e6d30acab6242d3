import { EventEmitter } from 'node:events';
import type { ExitStatus } from '../support/errors.js';
import type { Stopped } from './stops.js';

/** What happens while the program runs, and does not stop it. */
export class SessionEvents extends EventEmitter<{
  /** Tracepoints were hit. With no listener, such a hit is an ordinary stop. */
  trace: [Stopped];
  /** A child is being followed, or a process runs a new executable. */
  'process-start': [{ readonly pid: number; readonly commandLine: string }];
  /** One of several processes has ended. */
  'process-exit': [ExitStatus];
}> {}
