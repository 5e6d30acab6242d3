import type { PatchableCpu } from '../../arch/assembler.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import { lastAtOrBefore } from '../../support/collections.js';
import { ignoreFailure } from '../../support/errors.js';
import type { Execution, TargetEvent, ThreadId } from '../../target/target.js';
import { type Context, contextOfThread, interruptedContexts } from './contexts.js';
import { type Cover, covers, isInside } from './cover.js';
import type { PatchableTarget } from './patchable-target.js';
import type { Trampoline } from './trampoline.js';

const FAULTS: readonly NodeJS.Signals[] = ['SIGSEGV', 'SIGBUS'];
/** Go answers the others with a traceback, which must start in its own code. */
export const SCREENED_SIGNALS: readonly NodeJS.Signals[] = [...FAULTS, 'SIGQUIT', 'SIGABRT'];

/**
 * The trampolines that one process may be running in.
 *
 * Nothing waits inside the bytes of an adopted one's jump, and that stays so: the jump is in
 * whenever all threads run, and a thread that has got there meanwhile is stepped out first. Where
 * that cannot be kept up, the trampoline is retired.
 */
export class Patches {
  /** An exit that came while a thread was being taken out. */
  lastEvent: TargetEvent | undefined;
  /** They are to be patched once they are empty, so nothing more is let in. */
  awaited: readonly Cover[] = [];
  private readonly adopted = new Set<Trampoline>();
  /** Their jumps are out and must stay out. */
  private readonly spoilt = new Set<Trampoline>();
  private isSettled = true;

  constructor(
    readonly patchable: PatchableTarget,
    private readonly live: Execution,
    private readonly runtime: GoRuntime,
    private readonly cpu: PatchableCpu,
  ) {}

  get all(): Trampoline[] {
    return [...this.adopted];
  }

  get isEmpty(): boolean {
    return this.adopted.size === 0 && this.awaited.length === 0;
  }

  has(trampoline: Trampoline): boolean {
    return this.adopted.has(trampoline);
  }

  /** Nothing may be waiting inside the bytes of its jump. */
  async adopt(trampoline: Trampoline): Promise<void> {
    const { live } = this.patchable;
    await live.memory.write(trampoline.address, trampoline.bytes);
    await live.insertTrap(trampoline.trap);
    this.adopted.add(trampoline);
  }

  async retire(trampolines: readonly Trampoline[]): Promise<void> {
    if (trampolines.length === 0) return;
    await this.settle();
    if (this.lastEvent) return;
    const retiring = new Set([...trampolines, ...this.spoilt]);
    this.spoilt.clear();
    for (const trampoline of retiring) this.adopted.delete(trampoline);
    await Promise.all([...retiring].map(({ trap }) => this.patchable.live.removeTrap(trap)));
  }

  /** Leaves the process as it would be with traps alone: no jump in, and nothing in a trampoline. */
  async settle(): Promise<void> {
    if (this.isSettled || this.lastEvent) return;
    const { patchable, runtime, cpu } = this;
    const threads = await patchable.target.threads();
    const contexts = await Promise.all(threads.map((thread) => this.contextOf(thread)));
    // A fault that the stub has yet to report would come at the wrong address. A step draws it out.
    for (const [index, thread] of threads.entries()) {
      const pc = contexts[index]?.pc ?? 0n;
      if (!this.trampolineAt(pc)?.loads.has(pc)) continue;
      const event = await this.live.step({ target: patchable.live, thread });
      if ('target' in event && event.kind !== 'exec') continue;
      this.lastEvent = event;
      return;
    }
    const evacuate = async (thread: ThreadId): Promise<void> => {
      const own = await this.contextOf(thread);
      if (!own) return;
      const interrupted = await interruptedContexts(runtime, cpu, thread);
      await this.leadBack(own);
      // A handler could park its goroutine there.
      for (const context of interrupted) this.spoilWhere(isInside, await this.leadBack(context));
    };
    await Promise.all(this.all.map((trampoline) => patchable.lift(trampoline)));
    await Promise.all(threads.map(evacuate));
    this.isSettled = true;
  }

  /** Before all threads run. An event that comes meanwhile is given back, and they must not. */
  async place(): Promise<TargetEvent | undefined> {
    const { patchable } = this;
    const event = this.lastEvent ?? (await this.stepOutOfCovers());
    const { traps } = patchable.target;
    const isWanted = ({ cover }: Trampoline): boolean =>
      cover.displaced.every(({ address }) => traps.has(address) !== isInside(cover, address));
    if (!event)
      await this.retire(this.all.filter((each) => this.spoilt.has(each) || !isWanted(each)));
    const reported = event ?? this.lastEvent;
    this.lastEvent = undefined;
    if (reported) return reported;
    const place = async (trampoline: Trampoline): Promise<void> => {
      if (!(await patchable.place(trampoline))) this.spoilt.add(trampoline);
    };
    this.isSettled = this.adopted.size === 0;
    await Promise.all(this.all.filter((each) => !patchable.isPlaced(each)).map(place));
    return undefined;
  }

  /** A thread on a trampoline's trap is shown on the trap that the jump stands for. */
  async afterTrap(thread: ThreadId): Promise<void> {
    const context = await contextOfThread(this.patchable.target, thread);
    if (this.trampolineAt(context.pc)?.trap === context.pc) await this.leadBack(context);
  }

  /** Whether the program is to get the signal, which it then does in its own code. */
  async admits(thread: ThreadId, signal: NodeJS.Signals): Promise<boolean> {
    const { target } = this.patchable;
    const context = await contextOfThread(target, thread);
    const trampoline = this.trampolineAt(context.pc);
    if (trampoline?.loads.has(context.pc) && FAULTS.includes(signal)) {
      await context.write([[target.arch.pc, trampoline.hit]]);
      return false;
    }
    this.spoilWhere(covers, await this.leadBack(context));
    await Promise.all([...this.spoilt].map((each) => this.patchable.lift(each)));
    return true;
  }

  /**
   * A step off a trap ends inside the bytes, just where the signal that was held meanwhile would
   * preempt the goroutine. With its signals still held, the thread is taken past them.
   */
  private async stepOutOfCovers(): Promise<TargetEvent | undefined> {
    const { live: target, moved } = this.patchable;
    const out = this.all.filter((each) => !this.patchable.isPlaced(each));
    const wide = [...out.map(({ cover }) => cover), ...this.awaited].filter(
      ({ displaced }) => displaced.length > 1,
    );
    for (const thread of wide.length > 0 ? moved : []) {
      for (;;) {
        const pc = (await this.contextOf(thread))?.pc ?? 0n;
        const isFree = !wide.some((cover) => isInside(cover, pc));
        if (isFree || target.traps.has(pc)) break;
        const event = await this.live.step({ target, thread });
        if (event.kind === 'faulted') break;
        if (!['stepped', 'interrupted', 'trap'].includes(event.kind)) return event;
      }
    }
    moved.clear();
    return undefined;
  }

  /** Gives the pc that it has now. */
  private async leadBack(context: Context): Promise<bigint> {
    const stretches = this.trampolineAt(context.pc)?.stretches ?? [];
    const wayBack = lastAtOrBefore(stretches, ({ address }) => address <= context.pc);
    if (!wayBack) return context.pc;
    const restored = (await wayBack.restore?.(context)) ?? [];
    await context.write([...restored, [this.runtime.target.arch.pc, wayBack.pc]]);
    return wayBack.pc;
  }

  private spoilWhere(holds: typeof covers, pc: bigint): void {
    for (const each of this.adopted) if (holds(each.cover, pc)) this.spoilt.add(each);
  }

  private trampolineAt(pc: bigint): Trampoline | undefined {
    return this.all.find(
      ({ address, bytes }) => address <= pc && pc < address + BigInt(bytes.length),
    );
  }

  /** Undefined for a thread that has ended. */
  private contextOf(thread: ThreadId): Promise<Context | undefined> {
    return contextOfThread(this.patchable.target, thread).catch(ignoreFailure);
  }
}
