import type { PatchableCpu } from '../../arch/assembler.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import { overriding } from '../../support/overriding.js';
import type {
  Execution,
  LiveTarget,
  SignalScreen,
  StartedTarget,
  TargetEvent,
  ThreadHandle,
} from '../../target/target.js';
import { PatchableTarget } from './patchable-target.js';
import { Patches, SCREENED_SIGNALS } from './patches.js';

/** The same process, in which a trap can now be a jump to a trampoline. */
export function makePatchable<Started extends StartedTarget>(
  started: Started,
): Started & { patching?: PatchingExecution } {
  const { execution, target } = started;
  if (execution.reverse || !execution.screenSignals) return started;
  const patching = new PatchingExecution(execution);
  return { ...started, patching, execution: patching.execution, target: patching.shown(target) };
}

/** Has the jumps in whenever all threads run. With none, it only passes on. */
export class PatchingExecution {
  readonly execution: Execution;
  /** By pid. After an exec the pid has another target. */
  private readonly processes = new Map<number, { patchable: PatchableTarget; patches?: Patches }>();
  /** An interrupt that came while the jumps were being put in. */
  private isInterrupted = false;
  private readonly screen: SignalScreen = {
    signals: SCREENED_SIGNALS,
    admits: async ({ target, thread }, signal) =>
      (await this.processOf(target).patches?.admits(thread, signal)) ?? true,
  };

  constructor(private readonly live: Execution) {
    const { solo } = live;
    this.execution = overriding(live, {
      solo:
        solo && overriding(solo, { run: (handle) => this.move(handle, (own) => solo.run(own)) }),
      resume: () => this.resume(),
      step: (handle) => this.move(handle, (own) => live.step(own)),
      interrupt: () => {
        this.isInterrupted = true;
        live.interrupt();
      },
      detach: (target) => {
        const { live: own } = this.processes.get(target.pid)?.patchable ?? { live: target };
        this.processes.delete(target.pid);
        return live.detach(own);
      },
    });
  }

  shown(target: LiveTarget): LiveTarget {
    return this.processOf(target).patchable.target;
  }

  patchesOf(runtime: GoRuntime, cpu: PatchableCpu): Patches {
    const process = this.processes.get(runtime.target.pid);
    if (!process) throw new Error(`process ${runtime.target.pid} is not known`);
    process.patches ??= new Patches(process.patchable, this.live, runtime, cpu);
    return process.patches;
  }

  private async resume(): Promise<TargetEvent> {
    this.isInterrupted = false;
    for (const patches of this.active()) {
      const event = await patches.place();
      if (event) return this.show(event);
    }
    return this.run(() => this.live.resume());
  }

  private async move(
    { target, thread }: ThreadHandle,
    move: (handle: ThreadHandle) => Promise<TargetEvent>,
  ): Promise<TargetEvent> {
    this.isInterrupted = false;
    const patchable = this.processes.get(target.pid)?.patchable;
    patchable?.moved.add(thread);
    if (patchable?.hasJumps) await patchable.liftAt((await target.registers(thread)).pc);
    return this.run(() => move({ target: patchable?.live ?? target, thread }));
  }

  private async run(start: () => Promise<TargetEvent>): Promise<TargetEvent> {
    this.live.screenSignals?.(this.active().length > 0 ? this.screen : undefined);
    const running = start();
    if (this.isInterrupted) this.live.interrupt();
    return this.show(await running);
  }

  private async show(event: TargetEvent): Promise<TargetEvent> {
    if (event.kind === 'exited') this.processes.delete(event.status.pid);
    if (!('target' in event)) return event;
    const { patchable, patches } = this.processOf(event.target);
    if (event.kind === 'trap' && patches?.isEmpty === false) await patches.afterTrap(event.thread);
    return { ...event, target: patchable.target };
  }

  private active(): Patches[] {
    return [...this.processes.values()].flatMap(({ patches }) =>
      patches?.isEmpty === false ? [patches] : [],
    );
  }

  private processOf(live: LiveTarget): { patchable: PatchableTarget; patches?: Patches } {
    const known = this.processes.get(live.pid);
    const process =
      known?.patchable.live === live ? known : { patchable: new PatchableTarget(live) };
    this.processes.set(live.pid, process);
    return process;
  }
}
