// A panic or runtime.Goexit can take control out of the frame that a step is in.

import { bodyStart } from '../../binary/code.js';
import type { MachineFrame } from '../../goruntime/frame.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import { machineFrames } from '../../goruntime/stack.js';
import type { StructView } from '../../goruntime/struct-view.js';
import type { Arrival } from '../arrival.js';
import type { CallEntry } from './call-entry.js';
import { type Follower, finishStep } from './follower.js';
import { DEFER_RUNNERS, UNWINDERS } from './function-roles.js';

/**
 * Stops the step in the next deferred call of its frame or an outer one, or where such a
 * frame recovers. A panic that a callee recovers from goes unseen.
 */
export class UnwindingGuard {
  constructor(
    private readonly follower: Follower,
    private readonly calls: CallEntry,
    private readonly frame: MachineFrame,
  ) {}

  /** Sets only a few traps, which add the rest if unwinding ever begins. */
  watch(): void {
    const { program } = this.follower.debuggee;
    for (const fn of UNWINDERS.flatMap((name) => program.functionsNamed(name))) {
      this.follower.at(bodyStart(fn), () => this.arm());
    }
  }

  async arm(): Promise<void> {
    if (!this.follower.isFirstTime('unwinding')) return;
    const { debuggee } = this.follower;
    const { program } = debuggee;
    const runners = DEFER_RUNNERS.filter((name) => name !== 'runtime.deferreturn');
    for (const fn of runners.flatMap((name) => program.functionsNamed(name))) {
      for (const { address, flow } of await debuggee.instructionsOf(fn)) {
        if (flow.kind === 'call' && flow.target === undefined) {
          this.follower.at(address, (arrival) => this.onDeferredCall(arrival));
        }
      }
    }
    for (const fn of program.functionsNamed('runtime.recovery')) {
      for (const { address } of await debuggee.callsTo(fn, 'runtime.gogo')) {
        this.follower.at(address, (arrival) => this.onRecovery(arrival));
      }
    }
  }

  private async onDeferredCall(arrival: Arrival): Promise<void> {
    const { runtime } = arrival;
    const owner = await arrival.owner();
    // Without the runtime's types there is no telling whose call it is.
    if (!runtime.hasTypes) return this.calls.enterFrom(arrival.thread);
    const sp = owner.goroutine && (await spOfDeferringFrame(runtime, owner.goroutine.record));
    for await (const frame of machineFrames(runtime, owner)) {
      if (frame.registers.sp !== sp) continue;
      if (this.isOursOrOuter(frame)) this.calls.enterFrom(arrival.thread);
      return;
    }
  }

  /** The goroutine's saved state now names the frame that recovered, which goes on to return. */
  private async onRecovery(arrival: Arrival): Promise<void> {
    const { debuggee } = this.follower;
    for await (const frame of machineFrames(arrival.runtime, await arrival.owner(), 'fromg')) {
      if (!frame.fn || !this.isOursOrOuter(frame)) return;
      for (const { address } of await debuggee.callsTo(frame.fn, 'runtime.deferreturn')) {
        this.follower.inFrame(frame, address, finishStep);
      }
      return;
    }
  }

  private isOursOrOuter({ offset }: MachineFrame): boolean {
    return this.frame.isOnSystemStack || offset >= this.frame.offset;
  }
}

/** Since Go 1.22 the panic knows; before, the call's record stayed on the list while it ran. */
async function spOfDeferringFrame(runtime: GoRuntime, g: StructView): Promise<bigint | undefined> {
  const panicking = g.unsigned('_panic');
  const panic = panicking ? await runtime.readStruct('runtime._panic', panicking) : undefined;
  if (panic?.has('startSP')) return panic.unsigned('sp');
  const deferred = g.unsigned('_defer');
  return deferred ? runtime.readField('runtime._defer', deferred, 'sp') : undefined;
}
