// `next`, `step` and `stepout`: trap every place where the step could end, and let the program run.

import {
  bodyStart,
  type Func,
  inlinedCallsAt,
  isSameLine,
  lineAt,
  type Scope,
} from '../../binary/code.js';
import type { Frame, MachineFrame } from '../../goruntime/frame.js';
import { isPrivateRuntime } from '../../goruntime/names.js';
import { readStack, type StackOwner } from '../../goruntime/stack.js';
import { SondeError } from '../../support/errors.js';
import type { Binding } from '../../values/bindings.js';
import { resultsOf } from '../../values/results.js';
import type { Arrival } from '../arrival.js';
import type { Debuggee } from '../debuggee.js';
import type { Operation } from '../operation.js';
import { CallEntry, finishStep } from './call-entry.js';
import { Follower } from './follower.js';
import {
  DEFER_RUNNERS,
  isRangeBody,
  isWrapper,
  rangeParentOf,
  UNWINDERS,
} from './function-roles.js';
import { UnwindingGuard } from './unwinding.js';

export type LineStepKind = 'next' | 'step' | 'stepout';

/** How far up to look for a caller that is not a wrapper or the runtime's. */
const CALLER_SEARCH_DEPTH = 16;
/** An iterator's frames lie between a loop's body and the function that has the loop. */
const RANGE_PARENT_SEARCH_DEPTH = 1000;

export async function planLineStep(
  kind: LineStepKind,
  debuggee: Debuggee,
  owner: StackOwner,
  frameIndex: number,
): Promise<Operation> {
  const frames = await framesToStepIn(debuggee, owner, frameIndex);
  const follower = new Follower(kind, debuggee, owner);
  try {
    await new LineStepPlan(kind, follower, frames).arm();
    return follower;
  } catch (error) {
    follower.dispose();
    throw error;
  }
}

/** The frame that the step starts in, and its callers. */
async function framesToStepIn(
  { runtime }: Debuggee,
  owner: StackOwner,
  frameIndex: number,
): Promise<[Frame, ...Frame[]]> {
  const read = async (depth: number): Promise<Frame[]> =>
    (await readStack(runtime, owner, frameIndex + depth)).frames.slice(frameIndex);
  let frames = await read(CALLER_SEARCH_DEPTH);
  if (frames.some(({ name }) => isRangeBody(name))) frames = await read(RANGE_PARENT_SEARCH_DEPTH);
  // A parked goroutine is always in the scheduler; the user means the code that called it.
  const isParked = owner.thread === undefined && frameIndex === 0;
  const start = isParked ? frames.findIndex(({ name }) => !isPrivateRuntime(name)) : 0;
  const [first, ...callers] = frames.slice(Math.max(start, 0));
  if (!first) throw new SondeError(`frame ${frameIndex} does not exist`);
  if (first.name === 'runtime.goexit1') {
    throw new SondeError('the goroutine has finished; switch to another, or continue');
  }
  return [first, ...callers];
}

class LineStepPlan {
  private readonly frame: Frame;
  private readonly calls: CallEntry;
  private readonly guard: UnwindingGuard;

  constructor(
    private readonly kind: LineStepKind,
    private readonly follower: Follower,
    private readonly frames: readonly [Frame, ...Frame[]],
  ) {
    [this.frame] = frames;
    this.calls = new CallEntry(follower, isPrivateRuntime(this.frame.name));
    this.guard = new UnwindingGuard(follower, this.calls, this.frame);
  }

  async arm(): Promise<void> {
    const { kind, frame, frames } = this;
    // To `next` and `stepout`, a loop's body is a part of the function that has the loop.
    const parent = rangeParentOf(frame.name);
    const found = frames.findIndex(
      ({ name }) => !isRangeBody(name) && rangeParentOf(name) === parent,
    );
    const home = kind === 'step' ? 0 : Math.max(found, 0);
    this.guard.watch();
    if (kind === 'stepout') return this.armLeaving(home);
    this.armLines(frame);
    if (kind === 'step') await this.calls.armCalls(frame, frame.thread);
    else this.armLoops(frames.slice(0, home + 1), parent);
    await this.armReturn(home);
  }

  private async armLeaving(index: number): Promise<void> {
    const frame = this.frames[index] ?? this.frame;
    if (frame.inlined) this.armLines(frame, frame.inlined);
    await this.armReturn(index);
  }

  /** Every statement on another line. With `leaving`, only those outside that inlined call. */
  private armLines(frame: Frame, leaving?: Scope): void {
    const { fn } = frame;
    if (!fn) return;
    const enclosing = inlinedCallsAt(fn, frame.lookupPc);
    const depth = frame.inlined ? enclosing.indexOf(frame.inlined) + 1 : 0;
    const reachable = enclosing.slice(0, leaving ? depth - 1 : depth);
    for (const row of fn.rows()) {
      if (!row.isStatement || row.line === 0 || isSameLine(row, this.frame)) continue;
      const inner = inlinedCallsAt(fn, row.address).at(-1);
      if (!inner || reachable.includes(inner) || (!leaving && this.entersInlined(inner))) {
        this.follower.inFrame(frame, row.address, finishStep);
      }
    }
  }

  private entersInlined({ inlined }: Scope): boolean {
    const name = inlined?.name ?? '';
    if (this.kind === 'step') return !isPrivateRuntime(name) || isPrivateRuntime(this.frame.name);
    return isRangeBody(name) && rangeParentOf(name) === rangeParentOf(this.frame.name);
  }

  /** `frames` runs from the current frame to the function that has the range-over-func loops. */
  private armLoops(frames: readonly Frame[], parent: string): void {
    const { follower } = this;
    const home = frames.at(-1) ?? this.frame;
    for (const outer of frames.slice(1)) {
      if (rangeParentOf(outer.name) !== parent) continue;
      if (outer.offset !== this.frame.offset) follower.inFrame(outer, outer.pc, finishStep);
    }
    const finishInOurLoop = async (arrival: Arrival): Promise<void> => {
      const stack = await readStack(
        arrival.runtime,
        await arrival.owner(),
        RANGE_PARENT_SEARCH_DEPTH,
      );
      const found = stack.frames.find(({ name }) => name === home.name);
      if (found?.offset === home.offset) finishStep(arrival);
    };
    for (const body of this.loopBodiesOf(home.name)) {
      const start = bodyStart(body);
      const header = lineAt(body, start);
      for (const row of body.rows()) {
        // The loop's own line is where each iteration starts, and is seen once for each.
        const isRepeat =
          isSameLine(row, this.frame) || (isSameLine(row, header) && row.address !== start);
        if (row.isStatement && !isRepeat && inlinedCallsAt(body, row.address).length === 0) {
          follower.at(row.address, finishInOurLoop);
        }
      }
    }
  }

  /** The compiler numbers a function's loop bodies from 1. */
  private loopBodiesOf(name: string): Func[] {
    const { program } = this.follower.debuggee;
    const bodies = [];
    for (let number = 1; ; number++) {
      const body = `${name}-range${number}`;
      const found = program.functionsNamed(body);
      if (found.length === 0 && program.functionsInlining(body).length === 0) return bodies;
      bodies.push(...found, ...this.loopBodiesOf(body));
    }
  }

  private async armReturn(index: number): Promise<void> {
    const machine = this.frames.slice(index).filter(({ inlined }) => !inlined);
    const [callee, ...callers] = machine;
    if (!callee || !callers[0]) return this.requireSomeEnd();
    for (const [position, caller] of callers.entries()) {
      const { fn, name } = caller;
      const isPlumbing = fn && (isWrapper(fn) || DEFER_RUNNERS.includes(name));
      if (!isPlumbing || isPrivateRuntime(this.frame.name)) {
        // Wrappers hand results on in the same registers, but a deferred call's are dropped.
        const keepsResults = callers
          .slice(0, position)
          .every((passed) => !DEFER_RUNNERS.includes(passed.name));
        this.follower.inFrame(caller, caller.pc, async (arrival) => {
          const results = keepsResults ? this.resultsAt(await arrival.frame(), callee) : [];
          arrival.causes.push({ kind: 'step', results });
        });
        return;
      }
      if (UNWINDERS.includes(name)) return this.guard.arm();
      if (this.kind === 'step') await this.calls.armCalls(caller);
    }
  }

  private resultsAt(now: MachineFrame, { fn }: Frame): Binding[] {
    return fn ? resultsOf(this.follower.debuggee.runtime, fn, now, now.registers.sp) : [];
  }

  private requireSomeEnd(): void {
    const { frame, kind } = this;
    if (frame.name === 'runtime.goexit') return;
    if (kind === 'stepout' && !frame.inlined) throw new SondeError('nothing to step out to');
    if (frame.line === 0) {
      throw new SondeError(
        'there is no source here; use step-instruction, or continue to a breakpoint',
      );
    }
  }
}
