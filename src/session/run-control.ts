import type { Stop } from '../engine/engine.js';
import type { Operation } from '../engine/operation.js';
import { StepFilter } from '../engine/stepping/step-filter.js';
import { planStep, type StepKind } from '../engine/stepping/steps.js';
import { isOnlyTrace } from '../engine/stop.js';
import { goroutineOnThread } from '../goruntime/goroutines.js';
import { type ExitStatus, ProcessExitedError } from '../support/errors.js';
import type { LoadLimits } from '../values/variable.js';
import type { SessionContext } from './context.js';
import type { SessionEvents } from './events.js';
import type { Settings } from './settings.js';
import type { StopDescriber, Stopped } from './stops.js';

export interface Exited {
  readonly state: 'exited';
  readonly status: ExitStatus;
}

export type RunResult = Stopped | Exited;

export interface RunOptions {
  /** How much to read of what a function returns, if a step leaves one. */
  readonly resultLimits?: LoadLimits;
}

export interface StepOptions extends RunOptions {
  /** The frame to step in; the innermost by default. */
  readonly frame?: number;
  /** For `step`: the one function on the line to enter. */
  readonly into?: string;
}

/** Lets the program run, one request at a time. */
export class RunControl {
  /** What the selected thread last stopped for. */
  lastStop: Stopped | undefined;
  private finished: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly context: SessionContext,
    private readonly describer: StopDescriber,
    private readonly events: SessionEvents,
    private readonly settings: Settings,
  ) {}

  /** Also carries on with a step that another goroutine's breakpoint cut short. */
  continue(options: RunOptions = {}): Promise<RunResult> {
    return this.run(options);
  }

  step(kind: StepKind, options: StepOptions = {}): Promise<RunResult> {
    const { frame: frameIndex = 0, into } = options;
    const { context } = this;
    return this.run(options, async () => {
      const filter = new StepFilter(context.program, this.settings);
      return planStep(context.debuggee, kind, {
        owner: await context.findOwner(),
        frameIndex,
        filter,
        into,
      });
    });
  }

  /** Gives up a step that was cut short. */
  cancelStep(): void {
    this.context.requireIdle();
    this.context.engine.begin(undefined);
    this.lastStop &&= { ...this.lastStop, unfinishedStep: undefined };
  }

  /** Makes the request under way return. Harmless when there is none. */
  interrupt(): void {
    if (this.context.isRunning) this.context.engine.halt();
  }

  async interruptAndWait(): Promise<void> {
    this.interrupt();
    await this.finished;
  }

  private async run(options: RunOptions, plan?: () => Promise<Operation>): Promise<RunResult> {
    const { context } = this;
    context.stopped();
    context.isRunning = true;
    context.engine.clearHalt();
    const result = this.runToStop(options, plan).finally(() => {
      context.isRunning = false;
    });
    this.finished = result.catch(() => {});
    return result;
  }

  private async runToStop(
    { resultLimits }: RunOptions,
    plan?: () => Promise<Operation>,
  ): Promise<RunResult> {
    const { context } = this;
    const { engine } = context;
    if (plan) engine.begin(await plan());
    this.lastStop = undefined;
    try {
      for (;;) {
        const { debuggee, thread } = context;
        const stop = await preferGoroutine(await engine.run({ debuggee, thread }));
        context.select(stop.debuggee, stop.thread);
        const stopped = await this.describer.describe(stop, engine.operation?.name, resultLimits);
        if (isOnlyTrace(stop.causes) && this.events.emit('trace', stopped)) continue;
        this.lastStop = stopped;
        return stopped;
      }
    } catch (error) {
      if (error instanceof ProcessExitedError) return { state: 'exited', status: error.status };
      throw error;
    }
  }
}

/** An interrupt is reported by any thread, and most threads are idle. */
async function preferGoroutine(stop: Stop): Promise<Stop> {
  if (!stop.causes.some(({ kind }) => kind === 'interrupt')) return stop;
  const { runtime, target } = stop.debuggee;
  const threads = await target.threads();
  const goroutines = await Promise.all(threads.map((thread) => goroutineOnThread(runtime, thread)));
  const busy = threads.filter((_, index) => goroutines[index]);
  const candidates = busy.length > 0 ? busy : threads;
  return candidates.includes(stop.thread)
    ? stop
    : { ...stop, thread: candidates[0] ?? stop.thread };
}
