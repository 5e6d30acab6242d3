import { SondeError, TimeoutError } from '../errors.js';
import type { WaitOptions } from '../options.js';
import { toPublicError } from './translation.js';

/** How long work that was told to end may take over it, before the caller is let go anyway. */
export const GRACE_MS = 5000;
/** A timer that is set for longer fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/**
 * Gives `work` a signal for the end of the wait, and makes its errors public. Once that signal has
 * fired, `work` has `graceMs` in which to settle by itself.
 */
export async function within<T>(
  wait: WaitOptions,
  action: string,
  work: (signal: AbortSignal) => Promise<T>,
  graceMs = 0,
): Promise<T> {
  if (typeof wait !== 'object' || wait === null || wait instanceof AbortSignal)
    throw new SondeError(`${action} takes its options in an object, as in { timeout, signal }`);
  const { timeout = Infinity, signal } = wait;
  if (signal !== undefined && typeof signal?.throwIfAborted !== 'function')
    throw new SondeError('"signal" must be an AbortSignal');
  if (typeof timeout !== 'number' || !(timeout >= 0))
    throw new SondeError(`"timeout" must be a number of milliseconds, and is ${String(timeout)}`);
  signal?.throwIfAborted();
  const ending = new AbortController();
  const timers: NodeJS.Timeout[] = [];
  const onAbort = (): void => ending.abort(signal?.reason);
  signal?.addEventListener('abort', onAbort);
  if (timeout <= LONGEST_TIMER_MS) {
    // Made now, so that its stack is the caller's.
    const error = new TimeoutError(`${action} timed out after ${timeout} ms`);
    timers.push(setTimeout(() => ending.abort(error), timeout));
  }
  const givenUp = new Promise<never>((_, reject) => {
    ending.signal.addEventListener('abort', () => timers.push(setTimeout(reject, graceMs)));
  });
  try {
    return await Promise.race([work(ending.signal), givenUp]);
  } catch (error) {
    throw ending.signal.aborted ? ending.signal.reason : toPublicError(error);
  } finally {
    for (const timer of timers) clearTimeout(timer);
    signal?.removeEventListener('abort', onAbort);
  }
}
