import type { Edge } from '../target/target.js';
import type { Binding } from '../values/bindings.js';
import type { Variable } from '../values/variable.js';

export interface BreakpointCause {
  readonly kind: 'breakpoint';
  readonly id: number;
  /** A tracepoint's hit: worth showing, but no reason to stay stopped. */
  readonly isTrace: boolean;
  /** It stopped because its condition could not be evaluated. */
  readonly conditionError?: string;
  /** Set when a traced function returns. */
  readonly results?: readonly Binding[];
  /** How many traced calls deep it is, when calls are followed. */
  readonly depth?: number;
}

/** A `call` has ended. A panic is its one result, `~panic`. */
export interface CallCause {
  readonly kind: 'call';
  /** Missing after an assignment. */
  readonly results?: readonly Variable[];
  readonly failure?: string;
}

/** An end of the recording. */
export interface Boundary {
  readonly edge: Edge;
  readonly message?: string;
}

/** One reason why the program stopped. Several can hold at once. */
export type StopCause =
  | BreakpointCause
  | CallCause
  /** `results` is set when the step left a function. */
  | { readonly kind: 'step'; readonly results?: readonly Binding[] }
  | ({ readonly kind: 'boundary' } & Boundary)
  | { readonly kind: 'watch-ended'; readonly expression: string }
  | { readonly kind: 'goroutine-exit' | 'hardcoded-breakpoint' | 'interrupt' };

export function isOnlyTrace(causes: readonly StopCause[]): boolean {
  return causes.every((cause) => cause.kind === 'breakpoint' && cause.isTrace);
}
