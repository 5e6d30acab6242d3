import { getOrCreate } from '../support/collections.js';
import type {
  Execution,
  LiveTarget,
  Reverse,
  TargetEvent,
  ThreadHandle,
} from '../target/target.js';

interface Standing extends ThreadHandle {
  readonly pc: bigint;
}

/**
 * Moves threads so that each pass through a trap is reported exactly once.
 *
 * A thread steps over the trap under it only if its arrival there was reported. Any other thread
 * that stands on a trap has a hit queued in the stub, or has yet to run the instruction; left
 * alone, it reports in its turn.
 */
export class Runner {
  private reported: Standing[] = [];
  /** Just off a trap, in a sequence that a preemption would start again, and so hit it twice. */
  private midSequence: Standing | undefined;
  /** By process and address, which saves a round trip for each hit. */
  private readonly temporarySetters = new Map<number, Map<bigint, boolean>>();

  constructor(private readonly execution: Execution) {}

  markReported({ target, thread }: ThreadHandle, pc: bigint): void {
    this.forget({ target, thread });
    this.reported.push({ target, thread, pc });
  }

  /** For a thread that is taken away for a call. Gives the place where its arrival was reported. */
  takeReported(handle: ThreadHandle): bigint | undefined {
    const standing = this.reported.find((other) => isSameThread(other, handle));
    this.forget(handle);
    this.midSequence = undefined;
    return standing?.pc;
  }

  forgetProcess(pid: number): void {
    this.reported = this.reported.filter(({ target }) => target.pid !== pid);
    this.temporarySetters.delete(pid);
    this.midSequence = undefined;
  }

  /** Takes one thread off its trap if any needs it, and otherwise lets everything run. */
  advance(): Promise<TargetEvent> {
    const blocked =
      this.midSequence ?? this.reported.find(({ target, pc }) => target.traps.has(pc));
    if (blocked) return this.stepOff(blocked);
    this.reported = [];
    return this.execution.resume();
  }

  async step(handle: ThreadHandle): Promise<TargetEvent> {
    const { target } = handle;
    this.midSequence = undefined;
    const standing = this.reported.find((other) => isSameThread(other, handle));
    const lifted = standing && target.traps.has(standing.pc) ? standing.pc : undefined;
    // No other thread runs while the trap is out, so none can slip past it. The next
    // synchronisation of the trap table puts it back.
    const [, event] = await Promise.all([
      lifted !== undefined && target.removeTrap(lifted),
      this.execution.step(handle),
    ]);
    const mayNotHaveMoved =
      ['interrupted', 'suspended', 'boundary'].includes(event.kind) ||
      ('thread' in event && event.thread !== handle.thread);
    if (!mayNotHaveMoved || (await pcOf(target, handle.thread)) !== standing?.pc)
      this.forget(handle);
    return event;
  }

  /** A trap fires when its instruction is undone, so there is never one to step over. */
  goBack(reverse: Reverse, handle: ThreadHandle | undefined): Promise<TargetEvent> {
    this.reported = [];
    this.midSequence = undefined;
    return handle ? reverse.stepBackward(handle) : reverse.resumeBackward();
  }

  private async stepOff({ pc, ...handle }: Standing): Promise<TargetEvent> {
    const { target } = handle;
    const { setsTemporary, maxLength } = target.arch.instructions;
    const event = await this.step(handle);
    if (!setsTemporary || event.kind !== 'stepped') return event;
    const known = getOrCreate(this.temporarySetters, target.pid, () => new Map<bigint, boolean>());
    if (!known.has(pc)) known.set(pc, setsTemporary(await target.memory.read(pc, maxLength)));
    if (known.get(pc)) this.midSequence = { ...handle, pc: pc + BigInt(maxLength) };
    return event;
  }

  private forget(handle: ThreadHandle): void {
    this.reported = this.reported.filter((other) => !isSameThread(other, handle));
  }
}

function isSameThread(left: ThreadHandle, right: ThreadHandle): boolean {
  return left.target === right.target && left.thread === right.thread;
}

async function pcOf(target: LiveTarget, thread: number): Promise<bigint> {
  return (await target.registers(thread)).pc;
}
