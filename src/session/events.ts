import { EventEmitter } from 'node:events';
import type { ExitStatus } from '../support/errors.js';
import type { Exited, Stopped } from './stops.js';

/** What happens to the program, for whoever did not ask for it. */
export class SessionEvents extends EventEmitter<{
  /** Some front end has let the program run. */
  resume: [];
  /** That run is over. */
  rest: [Stopped | Exited | Error];
  /** Tracepoints were hit. With no listener, such a hit is an ordinary stop. */
  trace: [Stopped];
  /** A child is being followed, or a process runs a new executable. */
  'process-start': [{ readonly pid: number; readonly commandLine: string }];
  /** One of several processes has ended. */
  'process-exit': [ExitStatus];
}> {}
