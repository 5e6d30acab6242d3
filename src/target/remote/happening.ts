import type { TargetEvent, ThreadHandle } from '../target.js';

/** An event, or a stop that this layer deals with itself. */
export type Happening =
  | TargetEvent
  | (ThreadHandle &
      (
        | { readonly kind: 'signal'; readonly signal: number }
        | { readonly kind: 'fork' | 'vfork'; readonly child: number }
        | { readonly kind: 'vfork-done' }
      ));
