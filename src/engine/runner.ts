import { getOrCreate } from '../support/collections.js';
import type { Execution, Reverse, TargetEvent, ThreadHandle } from '../target/target.js';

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
  private midSequence: Standing[] = [];
  /** By process and address, which saves a round trip for each hit. */
  private readonly temporarySetters = new Map<number, Map<bigint, boolean>>();

  constructor(private readonly execution: Execution) {}

  markReported({ target, thread }: ThreadHandle, pc: bigint): void {
    this.reported = [...without(this.reported, { target, thread }), { target, thread, pc }];
  }

  /** For a thread that is taken away for a call. Gives the place where its arrival was reported. */
  takeReported(handle: ThreadHandle): bigint | undefined {
    const pc = pcIn(this.reported, handle);
    this.forget(handle);
    return pc;
  }

  forgetProcess(pid: number): void {
    this.reported = this.reported.filter(({ target }) => target.pid !== pid);
    this.midSequence = this.midSequence.filter(({ target }) => target.pid !== pid);
    this.temporarySetters.delete(pid);
  }

  /** Takes one thread off its trap if any needs it, and otherwise lets everything run. */
  advance(): Promise<TargetEvent> {
    const blocked =
      this.midSequence[0] ?? this.reported.find(({ target, pc }) => target.traps.has(pc));
    if (blocked) return this.step({ target: blocked.target, thread: blocked.thread });
    this.reported = [];
    return this.execution.resume();
  }

  async step(handle: ThreadHandle): Promise<TargetEvent> {
    const { target, thread } = handle;
    const reported = pcIn(this.reported, handle);
    const from = reported ?? pcIn(this.midSequence, handle);
    // No other thread runs while the trap is out, so none can slip past it. The next
    // synchronisation of the trap table puts it back.
    const [, event] = await Promise.all([
      reported !== undefined && target.traps.has(reported) && target.removeTrap(reported),
      this.execution.step(handle),
    ]);
    const mayNotHaveMoved =
      ['interrupted', 'suspended', 'boundary'].includes(event.kind) ||
      ('thread' in event && event.thread !== thread);
    if (mayNotHaveMoved && (await target.registers(thread)).pc === from) return event;
    this.forget(handle);
    const { setsTemporary, maxLength } = target.arch.instructions;
    if (!setsTemporary || from === undefined || !(event.kind === 'stepped' || mayNotHaveMoved))
      return event;
    const known = getOrCreate(this.temporarySetters, target.pid, () => new Map<bigint, boolean>());
    if (!known.has(from)) known.set(from, setsTemporary(await target.memory.read(from, maxLength)));
    if (known.get(from)) this.midSequence.push({ target, thread, pc: from + BigInt(maxLength) });
    return event;
  }

  /** A trap fires when its instruction is undone, so there is never one to step over. */
  goBack(reverse: Reverse, handle: ThreadHandle | undefined): Promise<TargetEvent> {
    this.reported = [];
    this.midSequence = [];
    return handle ? reverse.stepBackward(handle) : reverse.resumeBackward();
  }

  private forget(handle: ThreadHandle): void {
    this.reported = without(this.reported, handle);
    this.midSequence = without(this.midSequence, handle);
  }
}

function pcIn(threads: readonly Standing[], handle: ThreadHandle): bigint | undefined {
  return threads.find((other) => isSameThread(other, handle))?.pc;
}

function without(threads: readonly Standing[], handle: ThreadHandle): Standing[] {
  return threads.filter((other) => !isSameThread(other, handle));
}

function isSameThread(left: ThreadHandle, right: ThreadHandle): boolean {
  return left.target === right.target && left.thread === right.thread;
}
