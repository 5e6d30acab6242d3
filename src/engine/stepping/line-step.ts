// `next`, `step` and `stepout`: trap every place where the step could end, and let the program run.

import { bodyStart, inlinedCallsAt, isSameLine, type Scope } from '../../binary/code.js';
import type { Frame } from '../../goruntime/frame.js';
import { isPrivateRuntime, isRangeBody, shareSource } from '../../goruntime/names.js';
import { readStack, type StackOwner } from '../../goruntime/stack.js';
import { SondeError } from '../../support/errors.js';
import { prepareResults, type ResultReader } from '../../values/results.js';
import { isCalled } from '../breakpoints/name-matching.js';
import type { Debuggee } from '../debuggee.js';
import type { Operation } from '../operation.js';
import { CallEntry } from './call-entry.js';
import { enclosingCalls } from './enclosing-calls.js';
import { Follower, finishStep } from './follower.js';
import { DEFER_RUNNERS, isCoroutinePlumbing, isWrapper, UNWINDERS } from './function-roles.js';
import { stopAtGoroutineEnd } from './hand-over.js';
import { callsOnLine } from './line-calls.js';
import { armRangeLoops, loopOwnerIndex } from './range-loops.js';
import type { StepFilter } from './step-filter.js';
import { UnwindingGuard } from './unwinding.js';

export interface LineStep {
  readonly kind: 'next' | 'step' | 'stepout';
  readonly owner: StackOwner;
  readonly frameIndex: number;
  readonly filter: StepFilter;
  /** For `step`: the one function to enter. */
  readonly into?: string;
}

export type Frames = readonly [Frame, ...Frame[]];

/** Enough to get past wrappers and the runtime to a real caller. */
const USUAL_DEPTH = 16;
/** An iterator's frames, or a skipped package's, can be many. */
const GREATEST_DEPTH = 1000;

export async function planLineStep(debuggee: Debuggee, step: LineStep): Promise<Operation> {
  const frames = await framesToStepIn(debuggee, step);
  const follower = new Follower(step.kind, debuggee, step.owner);
  try {
    await new LineStepPlan(step, follower, frames).arm();
    return follower;
  } catch (error) {
    follower.dispose();
    throw error;
  }
}

/** The frame that the step starts in, and its callers. */
export async function framesToStepIn(
  { runtime }: Debuggee,
  { owner, frameIndex, filter }: LineStep,
): Promise<Frames> {
  const read = async (depth: number): Promise<Frame[]> =>
    (await readStack(runtime, owner, frameIndex + depth)).frames.slice(frameIndex);
  let frames = await read(USUAL_DEPTH);
  if (frames.some(({ name }) => isRangeBody(name) || filter.skips(name)))
    frames = await read(GREATEST_DEPTH);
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

/** Whether a step from `frame`, in either direction, can end in an inlined call. */
export function stopsInInlined(
  { kind }: LineStep,
  frame: Frame,
  calls: CallEntry,
  { inlined }: Scope,
): boolean {
  const name = inlined?.name ?? '';
  if (kind === 'step') return calls.entersInlined(name);
  return isRangeBody(name) && shareSource(name, frame.name);
}

class LineStepPlan {
  private readonly frame: Frame;
  /** The index of the frame whose return ends the step. */
  private readonly home: number;
  private readonly isInRuntime: boolean;
  private readonly calls: CallEntry;
  private readonly guard: UnwindingGuard;

  constructor(
    private readonly step: LineStep,
    private readonly follower: Follower,
    private readonly frames: Frames,
  ) {
    [this.frame] = frames;
    this.home = step.kind === 'step' ? 0 : loopOwnerIndex(frames);
    this.isInRuntime = isPrivateRuntime(this.frame.name);
    const rules = { filter: step.filter, entersRuntime: this.isInRuntime };
    this.calls = new CallEntry(follower, { ...rules, only: step.into });
    this.guard = new UnwindingGuard(follower, new CallEntry(follower, rules), this.frame);
  }

  async arm(): Promise<void> {
    const { frame, frames, follower, home } = this;
    const { kind, into } = this.step;
    stopAtGoroutineEnd(follower);
    this.guard.watch();
    if (kind === 'stepout') {
      const left = frames[home] ?? frame;
      if (left.inlined) this.armLines(left, true);
    } else {
      if (into) await this.checkLineCalls(into);
      this.armLines(frame, false);
      if (kind === 'step') await this.calls.armCalls(frame, frame.thread);
      else armRangeLoops(follower, frames.slice(0, home + 1));
    }
    await this.armReturn(home);
  }

  /** Every statement on another line; or, to leave an inlined call, every one outside it. */
  private armLines(frame: Frame, leaves: boolean): void {
    const { fn } = frame;
    if (!fn) return;
    const { visible } = enclosingCalls(frame, this.frames.slice(0, this.home), leaves);
    // A loop body's next iteration comes through its prologue, where it has no variables yet.
    const first = isRangeBody(fn.name) ? bodyStart(fn) : 0n;
    for (const row of fn.rows().filter(({ address }) => address >= first)) {
      if (!row.isStatement || row.line === 0 || isSameLine(row, this.frame)) continue;
      const inner = inlinedCallsAt(fn, row.address).at(-1);
      if (!inner && frame.inlined && isWrapper(fn)) continue;
      const counts =
        !inner ||
        visible.includes(inner) ||
        (!leaves && stopsInInlined(this.step, this.frame, this.calls, inner));
      if (counts) this.follower.inFrame(frame, row.address, finishStep);
    }
  }

  /** Traps the return to the first caller that the user would want to see. */
  private async armReturn(index: number): Promise<void> {
    const { kind, filter } = this.step;
    const [callee, ...callers] = this.frames.slice(index).filter(({ inlined }) => !inlined);
    if (!callee || callers.length === 0) return this.requireSomeEnd();
    // Wrappers hand results on in the same registers; any other function in between does not.
    let readResults: ResultReader | undefined = await prepareResults(
      this.follower.debuggee.runtime,
      callee,
    );
    for (const caller of callers) {
      const { fn, name } = caller;
      const isSkipped = kind === 'step' && !isPrivateRuntime(name) && filter.skips(name);
      const isPlumbing = DEFER_RUNNERS.includes(name) || isCoroutinePlumbing(name);
      if (this.isInRuntime || !fn || !(isWrapper(fn) || isPlumbing || isSkipped)) {
        return this.follower.inFrame(caller, caller.pc, async (arrival) => {
          const now = await arrival.frame();
          const results = readResults?.(now, now.registers.sp) ?? [];
          arrival.causes.unshift({ kind: 'step', results });
        });
      }
      if (UNWINDERS.includes(name)) return this.guard.arm();
      if (name === 'runtime.corostart') return this.calls.followCoroutine();
      if (!isWrapper(fn) || isPlumbing) readResults = undefined;
      if (isSkipped) this.calls.awaitCallback();
      else if (kind === 'step') await this.calls.armCalls(caller);
    }
  }

  /** A misspelt name should not silently turn the step into a `next`. */
  private async checkLineCalls(wanted: string): Promise<void> {
    const { names, hasIndirect } = await callsOnLine(this.follower.debuggee, this.frame);
    if (hasIndirect || names.some((name) => isCalled(name, wanted))) return;
    const visible = names.filter((name) => !isPrivateRuntime(name));
    throw new SondeError(
      `this line does not call ${wanted}; it calls ${visible.join(', ') || 'nothing'}`,
    );
  }

  private requireSomeEnd(): void {
    const { frame } = this;
    if (frame.name === 'runtime.goexit') return;
    if (this.step.kind === 'stepout' && !frame.inlined)
      throw new SondeError('nothing to step out to');
    if (frame.line === 0) {
      throw new SondeError(
        'there is no source here; use step-instruction, or continue to a breakpoint',
      );
    }
  }
}
