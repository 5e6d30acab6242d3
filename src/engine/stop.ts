import type { Binding } from '../values/bindings.js';

/** One reason why the program stopped. Several can hold at once. */
export type StopCause =
  | {
      readonly kind: 'breakpoint';
      readonly id: number;
      /** It stopped because its condition could not be evaluated. */
      readonly conditionError?: string;
      /** Set when a tracepoint's function returns. */
      readonly results?: readonly Binding[];
      /** A tracepoint's hit: worth showing, but no reason to stay stopped. */
      readonly isTrace: boolean;
    }
  /** `results` is set when the step left a function. */
  | { readonly kind: 'step'; readonly results?: readonly Binding[] }
  | { readonly kind: 'goroutine-exit' | 'hardcoded-breakpoint' | 'interrupt' };
