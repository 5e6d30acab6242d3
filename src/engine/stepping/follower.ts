import type { MachineFrame } from '../../goruntime/frame.js';
import type { StackOwner } from '../../goruntime/stack.js';
import type { ThreadHandle } from '../../target/target.js';
import type { Arrival } from '../arrival.js';
import type { Debuggee } from '../debuggee.js';
import type { Operation } from '../operation.js';
import type { TrapGroup, TrapHandler } from '../traps.js';

/** Traps that fire for one goroutine only, whichever thread it is on and wherever its stack is. */
export class Follower implements Operation {
  threadToStep: ThreadHandle | undefined;
  private afterStep: TrapHandler | undefined;
  private readonly traps: TrapGroup;

  constructor(
    readonly name: string,
    readonly debuggee: Debuggee,
    private readonly owner: StackOwner,
  ) {
    this.traps = debuggee.traps.group();
  }

  at(address: bigint, handler: TrapHandler): void {
    this.traps.at(address, async (arrival) => {
      if (await this.follows(arrival)) await handler(arrival);
    });
  }

  /** Only in that very activation, and not in a recursive call of the same function. */
  inFrame({ offset }: MachineFrame, address: bigint, handler: TrapHandler): void {
    this.at(address, async (arrival) => {
      if ((await arrival.frame()).offset === offset) await handler(arrival);
    });
  }

  /** Runs the instruction under the thread, and then `handler`. */
  stepThen(thread: number, handler: TrapHandler): void {
    this.threadToStep = { target: this.debuggee.target, thread };
    this.afterStep = handler;
  }

  async onStepped(arrival: Arrival): Promise<void> {
    const handler = this.afterStep;
    this.threadToStep = this.afterStep = undefined;
    await handler?.(arrival);
  }

  async follows(arrival: Arrival): Promise<boolean> {
    if (arrival.runtime !== this.debuggee.runtime) return false;
    const { goroutine, thread } = this.owner;
    if (!goroutine) return arrival.thread === thread;
    const arrived = (await arrival.owner()).goroutine;
    return arrived?.id === goroutine.id && arrived.record.address === goroutine.record.address;
  }

  dispose(): void {
    this.traps.dispose();
  }
}
