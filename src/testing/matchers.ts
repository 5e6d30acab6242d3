// Public: the matchers, for `await expect(session)`. A place is a function, `file:line` or `@name`.

import type { Goroutine } from '../library/data.js';
import type { WaitOptions } from '../library/options.js';
import type { EvaluateOptions } from '../library/session.js';

export interface LeakOptions extends WaitOptions {
  /** An earlier `goroutines()`. Only those that were started after it count. */
  readonly since?: readonly Goroutine[];
  /** A goroutine is no leak if its stack has one of these places, or it was created at one. */
  readonly ignore?: readonly string[];
  /** Also counts those that are not blocked, though they may be about to end. */
  readonly includeRunning?: boolean;
}

export interface SessionMatchers {
  toBeStoppedAt(place: string, options?: WaitOptions): Promise<void>;
  /** As `toEqual`, except that a whole number also stands for the same `bigint`. */
  toHaveValue(expression: string, expected: unknown, options?: EvaluateOptions): Promise<void>;
  /** The whole stack, innermost first. `'...'` stands for any number of frames. */
  toHaveStack(
    places: readonly string[],
    options?: WaitOptions & { readonly goroutine?: number },
  ): Promise<void>;
  /** No goroutine of the program's own is blocked, apart from the main one. */
  toHaveNoLeakedGoroutines(options?: LeakOptions): Promise<void>;
}
