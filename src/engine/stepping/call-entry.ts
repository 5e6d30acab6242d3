// Following a step into the calls that it makes.

import type { Instruction } from '../../arch/disassembler.js';
import { bodyStart, type Func, inlinedCallsAt } from '../../binary/code.js';
import { containsAddress } from '../../binary/object-file.js';
import type { MachineFrame } from '../../goruntime/frame.js';
import { isPrivateRuntime } from '../../goruntime/names.js';
import type { Arrival } from '../arrival.js';
import type { Follower } from './follower.js';
import { DEFER_RUNNERS, isWrapper, UNWINDERS } from './function-roles.js';

export function finishStep(arrival: Arrival): void {
  if (!arrival.causes.some(({ kind }) => kind === 'step')) arrival.causes.push({ kind: 'step' });
}

/**
 * Traps each call instruction and steps it, so that a closure, an interface method and a plain
 * function are all found in one way: by where the thread lands.
 */
export class CallEntry {
  constructor(
    private readonly follower: Follower,
    /** The step began in the runtime's private code, so the user wants to see more of it. */
    private readonly entersRuntime: boolean,
  ) {}

  /** `standingThread` is a thread that stands in the frame, perhaps on a call already. */
  async armCalls(frame: MachineFrame, standingThread?: number): Promise<void> {
    const { fn } = frame;
    if (!fn) return;
    for (const instruction of await this.follower.debuggee.instructionsOf(fn)) {
      if (!this.isWorthEntering(fn, instruction)) continue;
      this.follower.inFrame(frame, instruction.address, ({ thread }) => this.enterFrom(thread));
      if (standingThread !== undefined && instruction.address === frame.pc)
        this.enterFrom(standingThread);
    }
  }

  /** The thread is on a call instruction. */
  enterFrom(thread: number): void {
    this.follower.stepThen(thread, (arrival) => this.onEntry(arrival));
  }

  private isWorthEntering(caller: Func, { flow: { kind, target } }: Instruction): boolean {
    const isTailCall =
      kind === 'jump' && target !== undefined && !containsAddress(caller.ranges, target);
    if (kind !== 'call' && !isTailCall) return false;
    if (target === undefined) return true;
    const callee = this.follower.debuggee.program.functionAt(target);
    return !callee || this.treatmentOf(callee) !== 'skip';
  }

  private treatmentOf(callee: Func): 'enter' | 'pass-through' | 'skip' {
    const { name } = callee;
    // These grow the stack or check it, and come back as if nothing had been called.
    if (/^(runtime\.(morestack|duff|gcWriteBarrier)|gcWriteBarrier|_cgoexp_)/.test(name))
      return 'skip';
    if (!this.entersRuntime) {
      if (DEFER_RUNNERS.includes(name) && !UNWINDERS.includes(name)) return 'pass-through';
      if (isPrivateRuntime(name)) return 'skip';
    }
    if (callee.rows().length === 0) return 'skip';
    return isWrapper(callee) ? 'pass-through' : 'enter';
  }

  private async onEntry(arrival: Arrival): Promise<void> {
    const frame = await arrival.frame();
    const { fn } = frame;
    const treatment = fn && this.treatmentOf(fn);
    if (!fn || treatment === 'skip') return;
    if (treatment === 'enter') {
      this.follower.inFrame(
        frame,
        arrival.pc === fn.entry ? bodyStart(fn) : arrival.pc,
        finishStep,
      );
      return;
    }
    await this.armCalls(frame);
    // In an optimised build, the wrapped function may be inlined in its wrapper.
    for (const { address, isStatement } of isWrapper(fn) ? fn.rows() : []) {
      const inlined = inlinedCallsAt(fn, address).at(-1)?.inlined;
      if (isStatement && inlined && !isPrivateRuntime(inlined.name)) {
        this.follower.inFrame(frame, address, finishStep);
      }
    }
  }
}
