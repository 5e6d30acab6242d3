// What `why` answers with.

import type { Location } from '../locations.js';
import type { StackTrace } from '../stacks.js';

export type ObjectKind =
  'channel' | 'mutex' | 'rwmutex' | 'waitgroup' | 'cond' | 'semaphore' | 'descriptor';

export type Operation = 'send' | 'receive' | 'lock' | 'read-lock' | 'read' | 'write' | 'wait';

/** Goroutines of one group that refer to an object in the same way. */
export interface Reference {
  readonly goroutines: readonly number[];
  /** An index into their stack. */
  readonly frame: number;
  readonly functionName: string;
  /**
   * It can be evaluated in that frame. Without one, the address is in a slot of the frame that no
   * variable describes: a deferred call's, or one that is no longer used.
   */
  readonly expression?: string;
}

/** Something that goroutines wait for. */
export interface AwaitedObject {
  readonly kind: ObjectKind;
  readonly address: bigint;
  readonly type: string;
  /** Such as "locked, 1 waiting". */
  readonly state?: string;
  /** An expression for it that starts at a package variable. */
  readonly global?: string;
  /** From goroutines that do not wait for it. One of them may hold it; Go does not record that. */
  readonly references: readonly Reference[];
}

export interface Wait {
  readonly operation: Operation;
  /** An index into the explanation's objects. */
  readonly object: number;
  readonly goroutines: readonly number[];
  /** What the first of them calls the object. */
  readonly name?: Omit<Required<Reference>, 'goroutines'>;
}

/** Goroutines with the same stack and state. */
export interface StackGroup {
  readonly goroutines: readonly number[];
  /** In the runtime's words, such as "chan send" or "running". */
  readonly state: string;
  readonly stack: StackTrace<Location>;
  /** The `go` statement. The main goroutine has none. */
  readonly createdBy?: Location;
  /** Those with the most waiters come first. */
  readonly waits: readonly Wait[];
  /** How many more objects its goroutines wait for. */
  readonly omittedWaits: number;
}

export interface Explanation {
  /** The largest first. */
  readonly groups: readonly StackGroup[];
  readonly objects: readonly AwaitedObject[];
  /** How many of the runtime's own goroutines were left out. */
  readonly omittedGoroutines: number;
  /** The search for names and references ran out of its budget. */
  readonly isSearchPartial: boolean;
}
