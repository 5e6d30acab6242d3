// Following a step into the calls that it makes.

import type { Instruction } from '../../arch/disassembler.js';
import { bodyStart, type Func, inlinedCallsAt } from '../../binary/code.js';
import { containsAddress } from '../../binary/object-file.js';
import type { MachineFrame } from '../../goruntime/frame.js';
import { isPrivateRuntime } from '../../goruntime/names.js';
import type { Arrival } from '../arrival.js';
import { isCalled } from '../breakpoints/name-matching.js';
import { type Follower, finishStep } from './follower.js';
import { DEFER_RUNNERS, isCoroutinePlumbing, isWrapper, UNWINDERS } from './function-roles.js';
import { followCoroutineSwitch, followNewGoroutine } from './hand-over.js';
import type { StepFilter } from './step-filter.js';

export interface EntryRules {
  readonly filter: StepFilter;
  /** The step began in the runtime's private code, so the user wants to see more of it. */
  readonly entersRuntime: boolean;
  /** Enter only the function that the user named. */
  readonly only?: string;
}

type Treatment =
  'enter' | 'pass-through' | 'await-callback' | 'new-goroutine' | 'coroutine' | 'skip';

/** They serve the compiled code around them, and come back as if nothing had been called. */
const INVISIBLE = /^(runtime\.(morestack|duff|gcWriteBarrier)|gcWriteBarrier|__x86\.get_pc_thunk)/;

/**
 * Traps each call instruction and steps it, so that a closure, an interface method and a plain
 * function are all found in one way: by where the thread lands.
 */
export class CallEntry {
  constructor(
    private readonly follower: Follower,
    private readonly rules: EntryRules,
  ) {}

  /** `standingThread` is a thread that stands in the frame, perhaps on a call already. */
  async armCalls(frame: MachineFrame, standingThread?: number): Promise<void> {
    const { fn } = frame;
    if (!fn || !this.follower.isFirstTime(`calls of ${fn.entry} at ${frame.offset}`)) return;
    for (const instruction of await this.follower.debuggee.instructionsOf(fn)) {
      if (!this.isWorthEntering(fn, instruction)) continue;
      this.follower.inFrame(frame, instruction.address, ({ thread }) => this.enterFrom(thread));
      if (standingThread !== undefined && instruction.address === frame.pc)
        this.enterFrom(standingThread);
    }
  }

  /** The thread is on a call instruction. */
  enterFrom(thread: number): void {
    this.follower.stepThen(thread, this.onEntry);
  }

  /** Whether a step would stop in an inlined call of `name`. */
  entersInlined(name: string): boolean {
    const { filter, entersRuntime, only } = this.rules;
    if (only) return isCalled(name, only);
    return (entersRuntime || !isPrivateRuntime(name)) && !filter.skips(name);
  }

  /** Stops wherever skipped code calls the user's. */
  awaitCallback(): void {
    if (!this.follower.isFirstTime('callbacks')) return;
    for (const address of this.rules.filter.callbackAddresses())
      this.follower.at(address, finishStep);
  }

  followCoroutine(): void {
    followCoroutineSwitch(this.follower, this.onEntry);
  }

  isWorthEntering(caller: Func, { flow: { kind, target } }: Instruction): boolean {
    const isTailCall =
      kind === 'jump' && target !== undefined && !containsAddress(caller.ranges, target);
    if (kind !== 'call' && !isTailCall) return false;
    if (target === undefined) return true;
    const callee = this.follower.debuggee.calleeAt(target);
    const treatment = callee ? this.treatmentOf(callee) : 'skip';
    return isCoroutinePlumbing(caller.name) ? treatment === 'coroutine' : treatment !== 'skip';
  }

  treatmentOf(callee: Func): Treatment {
    const { name } = callee;
    const { filter, entersRuntime, only } = this.rules;
    if (INVISIBLE.test(name) || callee.rows().length === 0) return 'skip';
    if (!entersRuntime) {
      if (name === 'runtime.newproc') return only ? 'skip' : 'new-goroutine';
      if (name === 'runtime.coroswitch') return only ? 'skip' : 'coroutine';
      const runsDefers = DEFER_RUNNERS.includes(name) && !UNWINDERS.includes(name);
      if (runsDefers || isCoroutinePlumbing(name)) return 'pass-through';
      if (isPrivateRuntime(name) && !(only && isCalled(name, only))) return 'skip';
    }
    if (isWrapper(callee)) return 'pass-through';
    if (only) return isCalled(name, only) ? 'enter' : 'skip';
    return filter.skips(name) ? 'await-callback' : 'enter';
  }

  private readonly onEntry = async (arrival: Arrival): Promise<void> => {
    const frame = await arrival.frame();
    const { fn } = frame;
    if (!fn) return;
    if (this.follower.debuggee.calleeAt(arrival.pc) !== fn) return this.enterFrom(arrival.thread);
    switch (this.treatmentOf(fn)) {
      case 'enter':
        if (arrival.pc >= bodyStart(fn)) return finishStep(arrival);
        return this.follower.inFrame(frame, bodyStart(fn), finishStep);
      case 'pass-through':
        return this.passThrough(frame, fn, arrival.thread);
      case 'await-callback':
        return this.awaitCallback();
      case 'new-goroutine':
        return followNewGoroutine(this.follower, this.onEntry);
      case 'coroutine':
        return this.followCoroutine();
      case 'skip':
    }
  };

  private async passThrough(frame: MachineFrame, fn: Func, thread: number): Promise<void> {
    await this.armCalls(frame, thread);
    // In an optimised build, the wrapped function may be inlined in its wrapper.
    for (const { address, isStatement } of isWrapper(fn) ? fn.rows() : []) {
      const inlined = inlinedCallsAt(fn, address).at(-1)?.inlined;
      if (isStatement && inlined && this.entersInlined(inlined.name)) {
        this.follower.inFrame(frame, address, finishStep);
      }
    }
  }
}
