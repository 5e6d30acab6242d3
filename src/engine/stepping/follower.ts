import type { MachineFrame } from '../../goruntime/frame.js';
import type { StackOwner } from '../../goruntime/stack.js';
import type { ThreadHandle } from '../../target/target.js';
import type { Arrival, TrapHandler } from '../arrival.js';
import type { Debuggee } from '../debuggee.js';
import type { Operation } from '../operation.js';
import type { TrapGroup } from '../traps.js';

export function finishStep(arrival: Arrival): void {
  if (!arrival.causes.some(({ kind }) => kind === 'step')) arrival.causes.push({ kind: 'step' });
}

/** Traps that fire for one goroutine only, whichever thread it is on and wherever its stack is. */
export class Follower implements Operation {
  readonly pid: number;
  threadToStep: ThreadHandle | undefined;
  private afterStep: TrapHandler | undefined;
  private traps: TrapGroup;
  private readonly done = new Set<string>();

  constructor(
    readonly name: string,
    readonly debuggee: Debuggee,
    private owner: StackOwner,
  ) {
    this.pid = debuggee.target.pid;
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

  /** True the first time that it is asked about `task`, so that a loop does not pile up traps. */
  isFirstTime(task: string): boolean {
    return !this.done.has(task) && this.done.add(task).has(task);
  }

  /** Runs the instruction under the thread, and then `handler`. */
  stepThen(thread: number, handler: TrapHandler): void {
    this.threadToStep = { target: this.debuggee.target, thread };
    this.afterStep = handler;
  }

  /** Drops all that it was waiting for, and follows another goroutine from now on. */
  handOver(owner: StackOwner): void {
    this.traps.dispose();
    this.traps = this.debuggee.traps.group();
    this.done.clear();
    this.owner = owner;
  }

  async onStepped(arrival: Arrival): Promise<void> {
    const handler = this.afterStep;
    this.threadToStep = this.afterStep = undefined;
    await handler?.(arrival);
  }

  async follows(arrival: Arrival): Promise<boolean> {
    return arrival.runtime === this.debuggee.runtime && arrival.isOwnedBy(this.owner);
  }

  dispose(): void {
    this.traps.dispose();
  }
}
