import type { Frame } from '../goruntime/frame.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { frameAt, ownerOfThread, type StackOwner } from '../goruntime/stack.js';
import { lazy } from '../support/collections.js';
import type { ThreadId } from '../target/target.js';
import type { StopCause } from './stop.js';

export type TrapHandler = (arrival: Arrival) => void | Promise<void>;

/** A thread that has just stopped somewhere. Whoever wants the user to see it adds a cause. */
export class Arrival {
  readonly causes: StopCause[] = [];
  /** To be run once the thread has got past the instruction under it. */
  readonly afterInstruction: TrapHandler[] = [];
  readonly owner = lazy((): Promise<StackOwner> => ownerOfThread(this.runtime, this.thread));
  readonly frame = lazy(async (): Promise<Frame> => frameAt(this.runtime, await this.owner(), 0));

  constructor(
    readonly runtime: GoRuntime,
    readonly thread: ThreadId,
    readonly pc: bigint,
    /** It got here by undoing the instruction under it. */
    readonly isBackward = false,
  ) {}

  /** Whether it is the goroutine of `owner`, or its thread if it has none. */
  async isOwnedBy({ goroutine, thread }: StackOwner): Promise<boolean> {
    if (!goroutine) return this.thread === thread;
    const arrived = (await this.owner()).goroutine;
    return arrived?.id === goroutine.id && arrived.record.address === goroutine.record.address;
  }
}
