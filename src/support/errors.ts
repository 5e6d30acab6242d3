/** A request failed and the session goes on. The message is for the user. */
export class SondeError extends Error {
  override readonly name: string = 'SondeError';
}

/** The stub is gone or cannot be understood, so no later request can succeed. */
export class ConnectionLostError extends SondeError {
  override readonly name: string = 'ConnectionLostError';
}

/** How a process ended: with an exit status, or by a signal. */
export interface ExitStatus {
  readonly pid: number;
  readonly code?: number;
  readonly signal?: string;
}

export class ProcessExitedError extends SondeError {
  override readonly name: string = 'ProcessExitedError';

  constructor(readonly status: ExitStatus) {
    super(describeExit(status));
  }
}

export function describeExit({ pid, code, signal }: ExitStatus): string {
  return signal
    ? `Process ${pid} was ended by ${signal}`
    : `Process ${pid} has exited with status ${code}`;
}

/**
 * The message of a failure that concerns one value, frame or request. Anything else (a dead
 * session, a bug of ours) is thrown on, so that it is never shown as a property of the program.
 */
export function failureMessage(error: unknown): string {
  const isFatal = error instanceof ConnectionLostError || error instanceof ProcessExitedError;
  if (error instanceof SondeError && !isFatal) return error.message;
  throw error;
}

/** For `.catch`, where a failed request just means that there is no answer. */
export function ignoreFailure(error: unknown): undefined {
  failureMessage(error);
  return undefined;
}

/** Words a failed system call as "no such file or directory", without Node's code and path. */
export function describeSystemError(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return /^[A-Z0-9]+: ([^,]+)/.exec(message)?.[1] ?? message;
}
