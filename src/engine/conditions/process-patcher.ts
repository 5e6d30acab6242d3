import { patchableAmd64 } from '../../arch/amd64-assembler.js';
import { patchableArm64 } from '../../arch/arm64-assembler.js';
import type { PatchableCpu } from '../../arch/assembler.js';
import { failureMessage, ignoreFailure, SondeError } from '../../support/errors.js';
import { recorderOf } from '../../target/recorder/recorder.js';
import type { ThreadId } from '../../target/target.js';
import type { Debuggee } from '../debuggee.js';
import type { Engine } from '../engine.js';
import { Injector } from '../syscalls/injector.js';
import { Arena } from './arena.js';
import { type Cover, coverAt } from './cover.js';
import { isOccupied } from './occupancy.js';
import type { Patches } from './patches.js';
import type { PatchingExecution } from './patching-execution.js';
import type { PlacedCondition } from './placed-condition.js';
import type { Term } from './term.js';
import { buildTrampoline, type Trampoline } from './trampoline.js';

interface Plan {
  readonly cover: Cover;
  readonly term: Term;
  trampoline?: Trampoline;
  /** How often it has found its bytes occupied, and how many hits it waits before the next look. */
  setbacks: number;
  wait: number;
}

const CPUS: Partial<Record<string, PatchableCpu>> = {
  amd64: patchableAmd64,
  arm64: patchableArm64,
};
/** These wait again whatever woke them, so it is no harm to take their thread out of its call. */
const IDLING = /^runtime\.(futex|usleep)\b/;
const MAX_WAIT = 1024;

/** Decides which of one process's conditions run in it, and gives each its trampoline. */
export class ProcessPatcher {
  /** A string says why there is none. */
  private readonly plans = new WeakMap<PlacedCondition, Plan | string>();
  private readonly patches: Patches;
  private arena: Arena | undefined;
  private refusal: string | undefined;

  private constructor(
    private readonly engine: Engine,
    private readonly debuggee: Debuggee,
    private readonly cpu: PatchableCpu,
    patching: PatchingExecution,
  ) {
    this.patches = patching.patchesOf(debuggee.runtime, cpu);
  }

  /** A string says why the process cannot be patched at all. */
  static async create(
    engine: Engine,
    debuggee: Debuggee,
    patching: PatchingExecution,
  ): Promise<ProcessPatcher | string> {
    const { target, program } = debuggee;
    const cpu = CPUS[target.arch.name];
    if (!cpu || program.functionsNamed('runtime.futex').length === 0)
      return 'only Linux on amd64 and arm64 is patched';
    if (!(await engine.execution.solo?.isPossible())) return 'the stub does not stop every thread';
    return new ProcessPatcher(engine, debuggee, cpu, patching);
  }

  isPlanned(condition: PlacedCondition): boolean {
    return this.plans.has(condition);
  }

  /** Finds out all that does not depend on the moment. */
  async plan(condition: PlacedCondition): Promise<void> {
    if (this.isPlanned(condition)) return;
    const make = async (): Promise<Plan> => {
      const term = await condition.term();
      const cover = await coverAt(this.debuggee, this.cpu, condition.address);
      buildTrampoline(this.cpu, cover, term, condition.address);
      return { cover, term, setbacks: 0, wait: 0 };
    };
    const refusal = (error: unknown): string => failureMessage(error).split('\n')[0] ?? '';
    this.plans.set(condition, await make().catch(refusal));
  }

  /** Why the condition cannot run in the program now. */
  obstacleTo(condition: PlacedCondition): string | undefined {
    const plan = this.refusal ?? this.plans.get(condition);
    if (typeof plan !== 'object') return plan;
    const { traps } = this.debuggee;
    const handlers = plan.cover.displaced.map(({ address }) => traps.handlerCountAt(address));
    return handlers.reduce((sum, count) => sum + count) > 1
      ? 'another breakpoint or a step is in the bytes that a jump would take'
      : undefined;
  }

  /** Keeps the patches of these conditions alone, and patches one that has stopped a thread. */
  async update(conditions: readonly PlacedCondition[]): Promise<void> {
    const { patches } = this;
    const free = conditions.filter((condition) => !this.obstacleTo(condition));
    const wanted = new Set(free.map((condition) => this.planOf(condition)?.trampoline));
    await patches.retire(patches.all.filter((trampoline) => !wanted.has(trampoline)));
    for (const condition of free) {
      const [plan, thread] = [this.planOf(condition), condition.stoppedInVain];
      if (!plan || thread === undefined || (plan.trampoline && patches.has(plan.trampoline)))
        continue;
      await this.patch(plan, thread).catch((error: unknown) =>
        this.plans.set(condition, failureMessage(error)),
      );
    }
    patches.awaited = free.flatMap((condition) => {
      const plan = this.planOf(condition);
      return plan?.setbacks ? [plan.cover] : [];
    });
  }

  settle(): Promise<void> {
    return this.patches.settle();
  }

  /** For a detach. */
  async release(): Promise<void> {
    const { engine, debuggee, patches, arena } = this;
    const { target, program } = debuggee;
    patches.awaited = [];
    await patches.retire(patches.all);
    if (!arena || patches.lastEvent) return;
    await recorderOf(engine.execution)?.stop();
    const threads = await target.threads();
    const places = await Promise.all(threads.map((thread) => target.registers(thread)));
    const idle = places.findIndex(({ pc }) => IDLING.test(program.functionAt(pc)?.name ?? ''));
    const thread = threads[Math.max(idle, 0)] ?? target.pid;
    await arena.unmap(new Injector(engine, debuggee, thread)).catch(ignoreFailure);
  }

  private async patch(plan: Plan, thread: ThreadId): Promise<void> {
    const { debuggee, cpu, patches } = this;
    const { cover, term } = plan;
    if (plan.wait-- > 0) return;
    const arena = this.arena ?? (await this.mapArena(thread));
    if (await isOccupied(debuggee.runtime, cpu, cover)) {
      plan.wait = Math.min(2 ** plan.setbacks++ - 1, MAX_WAIT);
      return;
    }
    const found = await debuggee.target.memory.read(cover.address, cover.original.length);
    if (!found.equals(cover.original)) throw new SondeError('the code has been changed');
    plan.trampoline ??= arena.allocate((address) => buildTrampoline(cpu, cover, term, address));
    plan.setbacks = 0;
    await patches.adopt(plan.trampoline);
  }

  /** The thread has just stopped in the program's own code, and so is in no system call. */
  private async mapArena(thread: ThreadId): Promise<Arena> {
    const { engine, debuggee, cpu } = this;
    try {
      const injector = new Injector(engine, debuggee, thread);
      this.arena = await Arena.map(injector, cpu, debuggee.program.executable);
    } catch (error) {
      this.refusal = failureMessage(error);
      throw error;
    }
    this.patches.patchable.hidden = this.arena;
    return this.arena;
  }

  private planOf(condition: PlacedCondition): Plan | undefined {
    const plan = this.plans.get(condition);
    return typeof plan === 'object' ? plan : undefined;
  }
}
