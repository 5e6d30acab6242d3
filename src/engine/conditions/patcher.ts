import type { Breakpoint } from '../breakpoints/breakpoint.js';
import type { Debuggee } from '../debuggee.js';
import type { Engine } from '../engine.js';
import type { ConditionRunner } from './condition-runner.js';
import type { PatchingExecution } from './patching-execution.js';
import type { PlacedCondition } from './placed-condition.js';
import type { ProcessPatcher } from './process-patcher.js';

interface PatchOptions {
  /** Missing for a target that cannot be patched. */
  readonly patching?: PatchingExecution;
  isEnabled(): boolean;
}

/** Moves conditions into the program, so that a false one stops nothing. */
export class Patcher implements ConditionRunner {
  /** A string says why there is none. */
  private readonly patchers = new WeakMap<Debuggee, ProcessPatcher | string>();

  constructor(
    private readonly engine: Engine,
    private readonly options: PatchOptions,
  ) {}

  async plan(): Promise<void> {
    if (this.obstacle()) return;
    for (const debuggee of this.engine.processes.all())
      for (const condition of this.engine.breakpoints.conditionsIn(debuggee))
        await (await this.open(debuggee))?.plan(condition);
  }

  describe(debuggee: Debuggee, breakpoint: Breakpoint): string | undefined {
    const conditions = this.engine.breakpoints.conditionsIn(debuggee, breakpoint);
    const { anchor, settings } = breakpoint;
    if (anchor.kind === 'watch') return settings.condition && 'in sonde';
    if (conditions.length === 0) return undefined;
    const patcher = this.obstacle() ?? this.patchers.get(debuggee);
    if (typeof patcher === 'string') return `in sonde: ${patcher}`;
    if (!conditions.every((condition) => patcher?.isPlanned(condition)))
      return 'in sonde, until the program first gets there';
    const obstacles = conditions.flatMap((condition) => patcher?.obstacleTo(condition) ?? []);
    const patched = conditions.length - obstacles.length;
    if (obstacles.length === 0) return 'in the program';
    const some = `in the program at ${patched} of ${conditions.length} places, and elsewhere `;
    return `${patched > 0 ? some : ''}in sonde: ${obstacles[0]}`;
  }

  /** Whether it is known that the condition will not be patched in now. */
  refuses(condition: PlacedCondition): boolean {
    const patcher = this.obstacle() ?? this.patchers.get(condition.debuggee);
    return typeof patcher === 'string' || !!patcher?.obstacleTo(condition);
  }

  async prepare(): Promise<void> {
    const { processes, breakpoints } = this.engine;
    for (const debuggee of processes.all()) {
      const all = breakpoints.conditionsIn(debuggee);
      const conditions = all.length > 0 && this.obstacle() ? [] : all;
      for (const condition of conditions)
        if (condition.stoppedInVain !== undefined)
          await (await this.open(debuggee))?.plan(condition);
      await this.opened(debuggee)?.update(conditions);
      for (const condition of all) condition.stoppedInVain = undefined;
    }
  }

  async settle(): Promise<void> {
    for (const debuggee of this.engine.processes.all()) await this.opened(debuggee)?.settle();
  }

  async release(): Promise<void> {
    for (const debuggee of this.engine.processes.all()) await this.opened(debuggee)?.release();
  }

  /** Why nothing is patched now. */
  private obstacle(): string | undefined {
    const { execution, calls, breakpoints } = this.engine;
    if (!this.options.isEnabled()) return 'patch-conditions is off';
    if (execution.reverse) return 'a recording is never patched';
    if (!this.options.patching) return 'the target cannot be patched';
    // Its goroutine may go on from any instruction.
    if (calls.isAnyInFlight) return 'a call is under way';
    // A trampoline's own loads and stores could fire it.
    return breakpoints.isWatching ? 'a watchpoint is set' : undefined;
  }

  private async open(debuggee: Debuggee): Promise<ProcessPatcher | undefined> {
    const { patching } = this.options;
    if (patching && !this.patchers.has(debuggee)) {
      const { ProcessPatcher } = await import('./process-patcher.js');
      this.patchers.set(debuggee, await ProcessPatcher.create(this.engine, debuggee, patching));
    }
    return this.opened(debuggee);
  }

  private opened(debuggee: Debuggee): ProcessPatcher | undefined {
    const patcher = this.patchers.get(debuggee);
    return typeof patcher === 'object' ? patcher : undefined;
  }
}
