// The body of a range-over-func loop is a function of its own, called by the iterator. To `next`
// and `stepout` it is a part of the function that has the loop.

import { bodyStart, type Func, inlinedCallsAt, isSameLine, lineAt } from '../../binary/code.js';
import type { Program } from '../../binary/program.js';
import type { Frame } from '../../goruntime/frame.js';
import { isRangeBody, shareSource } from '../../goruntime/names.js';
import { sourceFrames } from '../../goruntime/stack.js';
import type { TrapHandler } from '../arrival.js';
import { type Follower, finishStep } from './follower.js';

/** The index of the frame that has the loop which the first frame is a body of, or else 0. */
export function loopOwnerIndex(frames: readonly Frame[]): number {
  const current = frames[0]?.name ?? '';
  return Math.max(
    0,
    frames.findIndex(({ name }) => !isRangeBody(name) && shareSource(name, current)),
  );
}

/** `frames` runs from the current frame to the one that has the loops. */
export function armRangeLoops(follower: Follower, frames: readonly Frame[]): void {
  const [current, ...outer] = frames;
  const owner = frames.at(-1);
  if (!current || !owner) return;
  for (const frame of outer) {
    const isApart = frame.offset !== current.offset;
    if (isApart && shareSource(frame.name, owner.name))
      follower.inFrame(frame, frame.pc, finishStep);
  }
  const finishInOurLoop = finishInLoopOf(owner);
  for (const body of loopBodiesOf(follower.debuggee.program, owner.name)) {
    const start = bodyStart(body);
    const header = lineAt(body, start);
    for (const row of body.rows()) {
      // The loop's own line is where each iteration starts, and is seen once for each.
      const isRepeat =
        isSameLine(row, current) || (isSameLine(row, header) && row.address !== start);
      if (row.isStatement && !isRepeat && inlinedCallsAt(body, row.address).length === 0) {
        follower.at(row.address, finishInOurLoop);
      }
    }
  }
}

/** Ends the step if the body that was reached is of a loop in that very frame. */
export function finishInLoopOf(owner: Frame): TrapHandler {
  return async (arrival) => {
    for await (const { name, offset } of sourceFrames(arrival.runtime, await arrival.owner())) {
      if (name === owner.name) return offset === owner.offset ? finishStep(arrival) : undefined;
    }
  };
}

/** The compiler numbers a function's loop bodies from 1. */
export function loopBodiesOf(program: Program, name: string): Func[] {
  const bodies: Func[] = [];
  for (let number = 1; ; number++) {
    const body = `${name}-range${number}`;
    const found = program.functionsNamed(body);
    if (found.length === 0 && program.functionsInlining(body).length === 0) return bodies;
    bodies.push(...found, ...loopBodiesOf(program, body));
  }
}
