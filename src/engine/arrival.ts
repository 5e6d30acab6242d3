import type { Frame } from '../goruntime/frame.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { frameAt, ownerOfThread, type StackOwner } from '../goruntime/stack.js';
import { lazy } from '../support/collections.js';
import type { ThreadId } from '../target/target.js';
import type { StopCause } from './stop.js';

/** A thread that has just stopped somewhere. Whoever wants the user to see it adds a cause. */
export class Arrival {
  readonly causes: StopCause[] = [];
  readonly owner = lazy((): Promise<StackOwner> => ownerOfThread(this.runtime, this.thread));
  readonly frame = lazy(async (): Promise<Frame> => frameAt(this.runtime, await this.owner(), 0));

  constructor(
    readonly runtime: GoRuntime,
    readonly thread: ThreadId,
    readonly pc: bigint,
  ) {}
}
