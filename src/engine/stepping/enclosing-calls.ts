import { inlinedCallsAt, type Scope } from '../../binary/code.js';
import type { Frame } from '../../goruntime/frame.js';
import { shareSource } from '../../goruntime/names.js';

export interface EnclosingCalls {
  /** Those whose lines a step in the frame can end on. */
  readonly visible: readonly Scope[];
  /** The iterators between a loop's body and its function, whose lines it passes over. */
  readonly hidden: readonly Scope[];
}

/**
 * The inlined calls that hold a frame: with its own, unless the step `leaves` that. `loopFrames`
 * are the frames inside the one that has the range-over-func loop, if there is such a loop.
 */
export function enclosingCalls(
  frame: Frame,
  loopFrames: readonly Frame[],
  leaves: boolean,
): EnclosingCalls {
  const all = frame.fn ? inlinedCallsAt(frame.fn, frame.lookupPc) : [];
  const depth = frame.inlined ? all.indexOf(frame.inlined) + 1 : 0;
  const enclosing = all.slice(0, leaves ? depth - 1 : depth);
  const isIterator = (scope: Scope): boolean =>
    loopFrames.some(({ name, inlined }) => inlined === scope && !shareSource(name, frame.name));
  return {
    visible: enclosing.filter((scope) => !isIterator(scope)),
    hidden: enclosing.filter(isIterator),
  };
}
