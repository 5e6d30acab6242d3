import type { CallObserver } from '../engine/calls/calls.js';
import type { Direction, Stop } from '../engine/engine.js';
import type { Operation } from '../engine/operation.js';
import { planBackStep } from '../engine/reverse/back-step.js';
import { StepFilter } from '../engine/stepping/step-filter.js';
import { planStep, type StepKind } from '../engine/stepping/steps.js';
import { isOnlyTrace } from '../engine/stop.js';
import { parseStatement } from '../expression/parser.js';
import { goroutineOnThread } from '../goruntime/goroutines.js';
import { ProcessExitedError, SondeError } from '../support/errors.js';
import { Loader } from '../values/load.js';
import { FULL_LIMITS, type LoadLimits } from '../values/variable.js';
import type { FrameReference, SessionContext } from './context.js';
import type { SessionEvents } from './events.js';
import type { Settings } from './settings.js';
import type { Exited, StopDescriber, Stopped } from './stops.js';

export type RunResult = Stopped | Exited;

export interface RunOptions {
  /** Forward by default. Backward needs a recording. */
  readonly direction?: Direction;
  /** How much to read of what a function returns, if a step leaves one. */
  readonly resultLimits?: LoadLimits;
  /**
   * For the first run of a program that was launched: keeps the debugger off it, where that can be
   * done, until it enters a function that has a breakpoint.
   */
  readonly startsUntraced?: boolean;
}

export interface StepOptions extends RunOptions {
  /** The frame to step in; the innermost by default. */
  readonly frame?: number;
  /** For `step`: the one function on the line to enter. */
  readonly into?: string;
}

export interface CallOptions extends RunOptions, Omit<FrameReference, 'thread'> {
  /** Lets pointers into the goroutine's stack be passed. */
  readonly unsafe?: boolean;
  readonly observer?: CallObserver;
}

/** Prepares a run. It gives a stop if there is no need to run at all. */
type Plan = () => Promise<Operation | Stop | undefined>;

/** Lets the program run, one request at a time. */
export class RunControl {
  /** What the selected thread last stopped for. */
  lastStop: Stopped | undefined;
  private finished: Promise<unknown> = Promise.resolve();
  /** What waits for the running program to stand still for a moment. None of them rejects. */
  private readonly errands: (() => Promise<void>)[] = [];
  private isUnderWay = false;
  private isInterrupted = false;

  constructor(
    private readonly context: SessionContext,
    private readonly describer: StopDescriber,
    private readonly events: SessionEvents,
    private readonly settings: Settings,
  ) {}

  /** That of the last run. */
  get direction(): Direction {
    return this.context.engine.direction;
  }

  /** Also carries on with a step, the same way, that another goroutine's breakpoint cut short. */
  continue(options: RunOptions = {}): Promise<RunResult> {
    return this.run(options);
  }

  step(kind: StepKind, options: StepOptions = {}): Promise<RunResult> {
    const { frame: frameIndex = 0, into } = options;
    const { context } = this;
    return this.run(options, async () => {
      const filter = new StepFilter(context.program, this.settings);
      const plan = options.direction === 'backward' ? planBackStep : planStep;
      return plan(context.debuggee, kind, {
        owner: await context.findOwner(),
        frameIndex,
        filter,
        into,
      });
    });
  }

  /**
   * Evaluates an expression or assignment that may call functions. The stop that ends it has the
   * reason `call`, and its results. If another stop comes first, `continue` carries on with it.
   */
  async call(source: string, options: CallOptions = {}): Promise<RunResult> {
    const { context } = this;
    const statement = parseStatement(source);
    return this.run(options, async () => {
      const { debuggee, engine } = context;
      const scope = await context.findScope(options);
      const ended = await engine.calls.start({
        debuggee,
        scope,
        statement,
        loader: new Loader(debuggee.runtime, options.resultLimits ?? FULL_LIMITS, context.viewer),
        isUnsafe: options.unsafe ?? false,
        observer: options.observer,
      });
      return ended && { debuggee, thread: scope.owner.thread ?? context.thread, causes: [ended] };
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
    // A system call runs the program too, with no request of ours under way.
    if (!this.isUnderWay && !this.context.isRunning) return;
    this.isInterrupted = true;
    this.context.engine.halt();
  }

  isRunning(): boolean {
    return this.isUnderWay;
  }

  /** Holds a running program for as long as `work` takes. A step under way then carries on. */
  meanwhile<T>(work: () => Promise<T>): Promise<T> {
    if (!this.isUnderWay) return work();
    this.context.engine.halt({ keepsStep: true });
    return new Promise((resolve, reject) => {
      this.errands.push(() => Promise.resolve().then(work).then(resolve, reject));
    });
  }

  /** It goes through the stub, and so reaches another machine too. */
  async signal(name: NodeJS.Signals): Promise<void> {
    const { context } = this;
    if (context.engine.execution.untraced?.signal(name)) return;
    return this.meanwhile(async () => {
      const { target } = context.runnable();
      const { execution } = context.engine;
      if (execution.reverse || !execution.sendSignal)
        throw new SondeError('a recording cannot be sent a signal');
      execution.sendSignal({ target, thread: context.thread }, name);
    });
  }

  async interruptAndWait(): Promise<void> {
    this.interrupt();
    await this.finished;
  }

  private async run(options: RunOptions, plan?: Plan): Promise<RunResult> {
    const { context } = this;
    context.runnable();
    if (options.direction === 'backward') context.reverse();
    context.isRunning = true;
    context.engine.clearHalt();
    [this.isUnderWay, this.isInterrupted] = [true, false];
    this.events.emit('resume');
    const result = this.runToStop(options, plan).finally(async () => {
      do await this.runErrands();
      while (this.errands.length > 0);
      this.isUnderWay = false;
    });
    const announce = (outcome: RunResult | Error): boolean => this.events.emit('rest', outcome);
    this.finished = result.then(announce, announce);
    return result;
  }

  private async runErrands(): Promise<void> {
    this.context.isRunning = false;
    for (let errand = this.errands.shift(); errand; errand = this.errands.shift()) await errand();
  }

  /** Whether the stop was made only for errands. They are then done, and the run goes on. */
  private async wasForErrands({ causes }: Stop): Promise<boolean> {
    if (this.errands.length === 0 || causes.some(({ kind }) => kind !== 'interrupt')) return false;
    await this.runErrands();
    this.context.isRunning = true;
    if (this.isInterrupted) this.context.engine.begin(undefined);
    else if (this.errands.length === 0) this.context.engine.clearHalt();
    return !this.isInterrupted;
  }

  private async runToStop(
    { resultLimits, direction = 'forward', startsUntraced }: RunOptions,
    plan?: Plan,
  ): Promise<RunResult> {
    const { context } = this;
    const { engine } = context;
    if (direction !== engine.direction) engine.begin(undefined);
    engine.direction = direction;
    const planned = await plan?.();
    const reached = planned && 'causes' in planned ? planned : undefined;
    if (plan) engine.begin(planned && 'dispose' in planned ? planned : undefined);
    this.lastStop = undefined;
    try {
      for (let isUntraced = startsUntraced; ; isUntraced = false) {
        const { debuggee, thread } = context;
        const stop =
          reached ?? (await preferGoroutine(await engine.run({ debuggee, thread }, isUntraced)));
        context.select(stop.debuggee, stop.thread);
        if (await this.wasForErrands(stop)) continue;
        const stopped = await this.describer.describe(stop, engine.operation?.name, resultLimits);
        if (isOnlyTrace(stop.causes) && this.events.emit('trace', stopped)) continue;
        this.lastStop = { ...stopped, when: await engine.execution.reverse?.position() };
        const failure = stop.causes.find((cause) => cause.kind === 'call')?.failure;
        if (failure) throw new SondeError(failure);
        return this.lastStop;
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
