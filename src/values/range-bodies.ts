// The body of a range over a function is a closure, with the iterator's frames between it and the
// function that it was written in.

import type { Frame } from '../goruntime/frame.js';
import { isRangeBody, shareSource } from '../goruntime/names.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { type StackOwner, sourceFrames } from '../goruntime/stack.js';
import { ignoreFailure } from '../support/errors.js';
import { entriesOfFrame, locateEntry, readHiddenPointer } from './places.js';
import { readInteger } from './value.js';

/** The frame that runs the `for` statement. Undefined if it cannot be told for certain. */
export async function frameAroundBody(
  runtime: GoRuntime,
  owner: StackOwner,
  body: Frame,
): Promise<Frame | undefined> {
  const closure = await readHiddenPointer(runtime, body, '.closureptr').catch(ignoreFailure);
  const candidates: Frame[] = [];
  let isAbove = false;
  for await (const frame of sourceFrames(runtime, owner)) {
    if (isAbove && frame.name !== body.name && shareSource(frame.name, body.name)) {
      // A body is inlined only into the function that has the loop.
      if (body.inlined && frame.cfa === body.cfa) return frame;
      if (closure !== undefined && (await madeClosure(runtime, frame, closure))) return frame;
      candidates.push(frame);
    }
    isAbove ||= frame.cfa === body.cfa && frame.inlined === body.inlined;
  }
  // With recursion, the nearest call of the function need not be the one that has this loop.
  const calls = candidates.filter(({ name }) => !isRangeBody(name));
  return calls.length === 1 ? candidates[0] : undefined;
}

/** A closure is in its maker's frame, or else on the heap with a `#yield` variable pointing at it. */
async function madeClosure(runtime: GoRuntime, frame: Frame, closure: bigint): Promise<boolean> {
  if (frame.registers.sp <= closure && closure < (frame.cfa ?? 0n)) return true;
  const held = entriesOfFrame(frame)
    .filter(({ name }) => name.startsWith('#yield'))
    .map((entry) => locateEntry(runtime, entry, frame).then(readInteger).catch(ignoreFailure));
  return (await Promise.all(held)).includes(closure);
}
