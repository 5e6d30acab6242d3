// Public: how a request fails. One that is aborted rejects with its signal's reason instead.

import type { Exit, Location, Stop } from './data.js';

/** A request failed. The session goes on, unless a subclass says otherwise. */
export class SondeError extends Error {
  override readonly name: string = 'SondeError';
}

/** The time ran out. A program that the request had resumed has been paused. */
export class TimeoutError extends SondeError {
  override readonly name = 'TimeoutError';
}

/** The session was closed or has lost its stub, so no later request can succeed. */
export class ClosedError extends SondeError {
  override readonly name = 'ClosedError';
}

/** The program has ended, and the request needed it alive. */
export class ExitedError extends SondeError {
  override readonly name = 'ExitedError';

  constructor(
    message: string,
    readonly exit: Exit,
  ) {
    super(message);
  }
}

/** The program stopped for something else first, such as a panic, and is still there. */
export class UnexpectedStopError extends SondeError {
  override readonly name = 'UnexpectedStopError';

  constructor(
    message: string,
    readonly stop: Stop,
  ) {
    super(message);
  }
}

/** A part of a value or stack is unreadable or beyond a limit. The message names the part. */
export class IncompleteError extends SondeError {
  override readonly name = 'IncompleteError';
  /** Of a stack: those that could be read. */
  readonly frames?: readonly Location[];

  constructor(message: string, frames?: readonly Location[]) {
    super(message);
    this.frames = frames;
  }
}

/** The kernel refused a system call that the process was made to run. */
export class SystemCallError extends SondeError {
  override readonly name = 'SystemCallError';

  constructor(
    message: string,
    /** Linux's number, and its name, such as `EBADF`. */
    readonly errno: number,
    readonly code: string,
  ) {
    super(message);
  }
}
