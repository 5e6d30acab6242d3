// The steps in reverse: trap every place where the step could end, and let the program run back.

import type { Instruction } from '../../arch/disassembler.js';
import {
  bodyStart,
  type Func,
  inlinedCallsAt,
  isSameLine,
  type LineRow,
  type Scope,
} from '../../binary/code.js';
import type { Frame, MachineFrame } from '../../goruntime/frame.js';
import { isPrivateRuntime, shareSource } from '../../goruntime/names.js';
import { frameAt } from '../../goruntime/stack.js';
import { SondeError } from '../../support/errors.js';
import type { Arrival, TrapHandler } from '../arrival.js';
import type { Debuggee } from '../debuggee.js';
import type { Operation } from '../operation.js';
import { CallEntry } from '../stepping/call-entry.js';
import { enclosingCalls } from '../stepping/enclosing-calls.js';
import { Follower, finishStep } from '../stepping/follower.js';
import { DEFER_RUNNERS, isWrapper } from '../stepping/function-roles.js';
import { InstructionStep } from '../stepping/instruction-step.js';
import {
  type Frames,
  framesToStepIn,
  type LineStep,
  stopsInInlined,
} from '../stepping/line-step.js';
import { finishInLoopOf, loopBodiesOf, loopOwnerIndex } from '../stepping/range-loops.js';
import type { StepKind } from '../stepping/steps.js';
import { lineStarts } from './line-starts.js';

export async function planBackStep(
  debuggee: Debuggee,
  kind: StepKind,
  request: Omit<LineStep, 'kind'>,
): Promise<Operation> {
  if (kind === 'step-instruction' || kind === 'next-instruction')
    return planInstruction(debuggee, kind, request);
  if (request.into) throw new SondeError('a step backwards cannot choose the function to enter');
  const step = { ...request, kind };
  const frames = await framesToStepIn(debuggee, step);
  const follower = new Follower(`rev ${kind}`, debuggee, step.owner);
  try {
    await new BackStepPlan(step, follower, frames).arm();
    return follower;
  } catch (error) {
    follower.dispose();
    throw error;
  }
}

async function planInstruction(
  debuggee: Debuggee,
  kind: StepKind,
  { owner }: Pick<LineStep, 'owner'>,
): Promise<Operation> {
  const { thread } = owner;
  if (thread === undefined)
    throw new SondeError('the goroutine is not running; "rev next" goes back to when it was');
  const frame = await frameAt(debuggee.runtime, owner, 0);
  const call = kind === 'next-instruction' && (await callBefore(debuggee, frame));
  if (!call) return new InstructionStep({ target: debuggee.target, thread });
  const follower = new Follower(`rev ${kind}`, debuggee, owner);
  follower.stepThen(thread, async (arrival) => {
    // A jump can lead to the instruction after a call, too.
    if ((await arrival.frame()).offset === frame.offset) finishStep(arrival);
    else follower.inFrame(frame, call.address, finishStep);
  });
  return follower;
}

/** The call that returns to the frame's pc. */
export async function callBefore(
  debuggee: Debuggee,
  { fn, pc }: MachineFrame,
): Promise<Instruction | undefined> {
  const instructions = fn ? await debuggee.instructionsOf(fn) : [];
  return instructions.find(({ flow, next }) => flow.kind === 'call' && next === pc);
}

class BackStepPlan {
  private readonly frame: Frame;
  /** The index of the frame whose call ends the step. */
  private readonly home: number;
  private readonly isInRuntime: boolean;
  private readonly calls: CallEntry;

  constructor(
    private readonly step: LineStep,
    private readonly follower: Follower,
    private readonly frames: Frames,
  ) {
    [this.frame] = frames;
    this.home = step.kind === 'step' ? 0 : loopOwnerIndex(frames);
    // To leave the runtime is to leave all of it.
    this.isInRuntime = isPrivateRuntime(this.frame.name) && step.kind !== 'stepout';
    this.calls = new CallEntry(follower, { filter: step.filter, entersRuntime: this.isInRuntime });
  }

  async arm(): Promise<void> {
    const { frame, frames, home } = this;
    const { kind } = this.step;
    if (kind === 'stepout') {
      const left = frames[home] ?? frame;
      if (left.inlined) await this.armLines(left, 'outside');
    } else {
      await this.armLines(frame, 'other');
      await (kind === 'step' ? this.armCallees() : this.armRangeLoops());
    }
    await this.armCall();
  }

  /** The start of each line that is not the current one, or is outside an inlined call, or any. */
  private async armLines(frame: Frame, which: 'other' | 'outside' | 'any'): Promise<void> {
    const { fn } = frame;
    if (!fn) return;
    const loopFrames = this.frames.slice(0, this.home);
    const { visible, hidden } = enclosingCalls(frame, loopFrames, which === 'outside');
    const counts = ({ address }: LineRow): boolean => {
      const inner = inlinedCallsAt(fn, address).at(-1);
      if (!inner) return !isWrapper(fn) || !frame.inlined;
      if (hidden.includes(inner)) return false;
      return visible.includes(inner) || (which !== 'outside' && this.entersInlined(inner));
    };
    for (const row of await this.startsIn(fn, counts)) {
      if (which !== 'other' || !isSameLine(row, frame))
        this.follower.inFrame(frame, row.address, finishStep);
    }
  }

  private entersInlined(call: Scope): boolean {
    return stopsInInlined(this.step, this.frame, this.calls, call);
  }

  private async startsIn(fn: Func, counts: (row: LineRow) => boolean): Promise<LineRow[]> {
    return lineStarts(fn, await this.follower.debuggee.instructionsOf(fn), counts);
  }

  private async armRangeLoops(): Promise<void> {
    const { follower, frame, frames, home } = this;
    const owner = frames[home] ?? frame;
    for (const outer of frames.slice(1, home + 1)) {
      if (outer.offset !== frame.offset && shareSource(outer.name, owner.name))
        await this.armLines(outer, 'any');
    }
    const finish = finishInLoopOf(owner);
    for (const body of loopBodiesOf(follower.debuggee.program, owner.name)) {
      const isOwn = ({ address }: LineRow): boolean => inlinedCallsAt(body, address).length === 0;
      const rows = await this.startsIn(body, isOwn);
      const [header] = rows;
      for (const row of rows) {
        // The loop's own line is seen once for each iteration, as it is going forward.
        const isRepeat =
          isSameLine(row, frame) || (row !== header && isSameLine(row, header ?? row));
        if (!isRepeat) follower.at(row.address, finish);
      }
    }
  }

  private async armCallees(): Promise<void> {
    const { follower, frame } = this;
    await this.armReturns(frame, this.intoCallee);
    const { thread } = frame;
    if (thread !== undefined && (await this.returnsOf(frame.fn)).includes(frame.pc))
      follower.stepThen(thread, this.onCalleeEnd);
    // The deferred call that recovered from a panic returned there, and not to this frame.
    for (const fn of follower.debuggee.program.functionsNamed('runtime.gopanic')) {
      for (const { flow, next } of await follower.debuggee.instructionsOf(fn))
        if (flow.kind === 'call' && flow.target === undefined) follower.at(next, this.intoCallee);
    }
  }

  private async returnsOf(fn: Func | undefined): Promise<bigint[]> {
    if (!fn) return [];
    return (await this.follower.debuggee.instructionsOf(fn))
      .filter((each) => each.flow.kind === 'call' && this.calls.isWorthEntering(fn, each))
      .map(({ next }) => next);
  }

  private async armReturns(frame: MachineFrame, handler: TrapHandler): Promise<void> {
    if (!this.follower.isFirstTime(`returns to ${frame.fn?.entry} at ${frame.offset}`)) return;
    for (const address of await this.returnsOf(frame.fn))
      this.follower.inFrame(frame, address, handler);
  }

  /** One instruction before a return address is the last of whatever was called. */
  private readonly intoCallee = ({ thread }: Arrival): void =>
    this.follower.stepThen(thread, this.onCalleeEnd);

  private readonly onCalleeEnd = async (arrival: Arrival): Promise<void> => {
    const frame = await arrival.frame();
    const { fn } = frame;
    // It may have been a jump that led to the return address.
    if (!fn || (frame.offset >= this.frame.offset && !(await this.isReturn(fn, frame.pc)))) return;
    const treatment = this.calls.treatmentOf(fn);
    if (treatment !== 'enter' && treatment !== 'pass-through') return;
    // Stopping after the last line's own call leaves that call for the next step to enter.
    await this.armReturns(frame, treatment === 'enter' ? finishStep : this.intoCallee);
    const counts = ({ address }: LineRow): boolean => {
      const inner = inlinedCallsAt(fn, address).at(-1);
      if (inner) return (treatment === 'enter' || isWrapper(fn)) && this.entersInlined(inner);
      return treatment === 'enter';
    };
    for (const { address } of await this.startsIn(fn, counts))
      this.follower.inFrame(frame, address, finishStep);
  };

  private async isReturn(fn: Func, pc: bigint): Promise<boolean> {
    const instructions = await this.follower.debuggee.instructionsOf(fn);
    return instructions.some(({ address, flow }) => address === pc && flow.kind === 'return');
  }

  /** Traps the call in the first caller that the user would want to see. */
  private async armCall(): Promise<void> {
    const { follower, frames } = this;
    const { kind, filter } = this.step;
    const [callee = this.frame] = frames.slice(this.home).filter(({ inlined }) => !inlined);
    const callers = frames
      .slice(frames.indexOf(callee) + 1)
      .filter(({ fn, name, inlined }) => fn && !inlined && name !== 'runtime.goexit');
    const isReal = ({ fn }: Frame): boolean => !!fn && !isWrapper(fn);
    const isWanted = (caller: Frame): boolean =>
      isReal(caller) &&
      (this.isInRuntime || !isPrivateRuntime(caller.name)) &&
      !(kind === 'step' && filter.skips(caller.name));
    const caller = callers.find(isWanted) ?? callers.find(isReal);
    if (!caller) return this.armFirstLine(callee);
    // A frame that a fault interrupted is on the instruction itself.
    const call =
      caller.lookupPc === caller.pc ? undefined : await callBefore(follower.debuggee, caller);
    follower.inFrame(caller, call?.address ?? caller.pc, finishStep);
    for (const between of kind === 'step' ? callers.slice(0, callers.indexOf(caller)) : [])
      if (DEFER_RUNNERS.includes(between.name)) await this.armReturns(between, this.intoCallee);
  }

  /** Before its first line, the goroutine did not exist. */
  private armFirstLine(frame: Frame): void {
    const start = frame.fn && bodyStart(frame.fn);
    if (this.step.kind === 'stepout' && !this.frame.inlined)
      throw new SondeError('nothing to step out to: the goroutine starts with this function');
    if (start === undefined || frame.pc <= start)
      throw new SondeError('the goroutine starts here; switch to another, or rewind');
    this.follower.inFrame(frame, start, finishStep);
  }
}
