// From the session's data and errors to the public ones.

import { SystemCallError as InnerSystemCallError } from '../../engine/syscalls/errno.js';
import type { GoroutineInfo } from '../../session/goroutines.js';
import type { Location as InnerLocation } from '../../session/locations.js';
import { PartMissingError } from '../../session/plain/reader.js';
import * as inner from '../../support/errors.js';
import { formatVariable } from '../../values/format.js';
import type { Variable as InnerVariable } from '../../values/variable.js';
import type { Exit, Goroutine, Location, Stop, Variable } from '../data.js';
import {
  ClosedError,
  ExitedError,
  IncompleteError,
  SondeError,
  SystemCallError,
} from '../errors.js';
import { inLibraryTerms } from './wording.js';

/** By the runtime's numbers, which it keeps from release to release. */
const STATUSES = new Map<number, Goroutine['status']>([
  [2, 'running'],
  [3, 'syscall'],
  [4, 'waiting'],
  [10, 'waiting'],
]);
/** Set on a status while the collector scans the goroutine's stack. */
const SCAN_BIT = 0x1000;

export function toLocation({ functionName, file, line }: InnerLocation): Location {
  return { function: functionName, file, line };
}

export function toExit({ code, signal }: inner.ExitStatus): Exit {
  return signal ? { state: 'exited', signal } : { state: 'exited', code };
}

export function toVariable(variable: InnerVariable): Variable {
  return { name: variable.name, type: variable.type, text: formatVariable(variable) };
}

export function toGoroutine(goroutine: GoroutineInfo): Goroutine {
  const { id, waitReason, unreadable } = goroutine;
  const status = STATUSES.get(goroutine.status & ~SCAN_BIT) ?? 'runnable';
  return {
    id,
    status,
    ...(status === 'waiting' && waitReason && { waitReason }),
    location: toLocation(goroutine.user),
    start: toLocation(goroutine.start),
    createdAt: toLocation(goroutine.go),
    ...(unreadable && { unreadable }),
  };
}

export function toPublicError(error: unknown): unknown {
  if (!(error instanceof inner.SondeError)) return error;
  const message = inLibraryTerms(error.message);
  if (error instanceof inner.ProcessExitedError)
    return new ExitedError(message, toExit(error.status));
  if (error instanceof inner.ConnectionLostError) return new ClosedError(message);
  if (error instanceof InnerSystemCallError)
    return new SystemCallError(message, error.errno, error.code);
  return new (error instanceof PartMissingError ? IncompleteError : SondeError)(message);
}

export function describeLocation({ function: name, file, line }: Location): string {
  return file ? `${name} at ${file}:${line}` : name || 'an unknown place';
}

/** Completes "the program …". */
export function describeOutcome(outcome: Stop | Exit): string {
  if (outcome.state === 'exited')
    return outcome.signal ? `was ended by ${outcome.signal}` : `exited with status ${outcome.code}`;
  const { reason, message, location } = outcome;
  return `stopped (${reason}${message ? `: ${message}` : ''}) in ${describeLocation(location)}`;
}
