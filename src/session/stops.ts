import { VOID } from '../binary/types.js';
import type { Detail } from '../engine/breakpoints/breakpoint.js';
import type { Stop } from '../engine/engine.js';
import type { Boundary, BreakpointCause, StopCause } from '../engine/stop.js';
import { evaluateToVariable } from '../expression/evaluate.js';
import { parseExpression } from '../expression/parser.js';
import { EvaluationScope } from '../expression/scope.js';
import { ownerOfThread } from '../goruntime/stack.js';
import { type ExitStatus, failureMessage } from '../support/errors.js';
import type { Binding } from '../values/bindings.js';
import { Loader, type Viewer } from '../values/load.js';
import {
  BRIEF_LIMITS,
  emptyVariable,
  FULL_LIMITS,
  type LoadLimits,
  type Variable,
} from '../values/variable.js';
import type { BreakpointInfo, Breakpoints } from './breakpoints.js';
import { describeGoroutine, type GoroutineInfo } from './goroutine-info.js';
import { type Location, locationOfFrame } from './locations.js';
import { type StackTrace, traceStack } from './stacks.js';

/** One breakpoint's part in a stop, with all that its report asked for. */
export interface Hit extends Pick<BreakpointCause, 'isTrace' | 'conditionError' | 'depth'> {
  readonly breakpoint: BreakpointInfo;
  readonly variables: readonly Variable[];
  readonly arguments?: readonly Variable[];
  readonly locals?: readonly Variable[];
  readonly goroutine?: GoroutineInfo;
  readonly stack?: StackTrace;
  /** Set when a traced function returns. */
  readonly results?: readonly Variable[];
}

export interface Stopped {
  readonly state: 'stopped';
  readonly reasons: readonly StopCause['kind'][];
  readonly pid: number;
  readonly thread: number;
  readonly goroutine?: number;
  readonly location: Location;
  readonly hits: readonly Hit[];
  /** Set when a step left a function, or a call has ended. */
  readonly results?: readonly Variable[];
  /** The expressions of the watchpoints whose variables have gone out of scope. */
  readonly endedWatches: readonly string[];
  /** The step that this stop cut short, which `continue` would finish. */
  readonly unfinishedStep?: string;
  /** Set at either end of a recording. */
  readonly boundary?: Boundary;
  /** The position in the recording, if there is one. */
  readonly when?: string;
}

export interface Exited {
  readonly state: 'exited';
  readonly status: ExitStatus;
}

export function limitsOf(detail: Detail): LoadLimits {
  return detail === 'full' ? FULL_LIMITS : BRIEF_LIMITS;
}

/** Reads all that the user should see of a stop, while the program is still there. */
export class StopDescriber {
  constructor(
    private readonly breakpoints: Breakpoints,
    private readonly viewer: () => Viewer | undefined,
  ) {}

  async describe(
    { debuggee: { runtime, target }, thread, causes }: Stop,
    unfinishedStep?: string,
    resultLimits = FULL_LIMITS,
  ): Promise<Stopped> {
    const hitCountOf = (idOrName: number | string): number =>
      this.breakpoints.get(idOrName).totalHits;
    const scope = Object.assign(
      new EvaluationScope(runtime, await ownerOfThread(runtime, thread)),
      { hitCountOf },
    );
    const [returned] = causes.flatMap((cause) =>
      cause.kind === 'step' && cause.results ? [cause.results] : [],
    );
    const [frame, results, hits] = await Promise.all([
      scope.frame(),
      returned && this.load(scope, returned, resultLimits),
      Promise.all(
        causes.flatMap((cause) =>
          cause.kind === 'breakpoint' ? this.describeHit(scope, cause) : [],
        ),
      ),
    ]);
    return {
      state: 'stopped',
      reasons: causes.map(({ kind }) => kind),
      pid: target.pid,
      thread,
      goroutine: scope.owner.goroutine?.id || undefined,
      location: locationOfFrame(frame),
      hits,
      results: causes.find((cause) => cause.kind === 'call')?.results ?? results,
      endedWatches: causes.flatMap((cause) =>
        cause.kind === 'watch-ended' ? cause.expression : [],
      ),
      unfinishedStep,
      boundary: causes.find((cause) => cause.kind === 'boundary'),
    };
  }

  private async describeHit(scope: EvaluationScope, cause: BreakpointCause): Promise<Hit> {
    const { isTrace, conditionError, depth, results } = cause;
    const { runtime, owner } = scope;
    const breakpoint = this.breakpoints.get(cause.id);
    const { report } = breakpoint;
    const stack =
      report.stackDepth === undefined
        ? undefined
        : await traceStack(runtime, owner, { depth: report.stackDepth });
    const hit = { breakpoint, isTrace, conditionError, depth, stack, variables: [] };
    if (results)
      return {
        ...hit,
        results: await this.load(scope, results, limitsOf(report.arguments ?? 'brief')),
      };
    const loadAll = async (
      role: Binding['role'],
      detail?: Detail,
    ): Promise<Variable[] | undefined> =>
      detail &&
      this.load(
        scope,
        (await scope.bindings()).filter((binding) => binding.role === role),
        limitsOf(detail),
      );
    return {
      ...hit,
      variables: await Promise.all(
        report.expressions.map((source) => this.evaluate(scope, source)),
      ),
      arguments: await loadAll('argument', report.arguments),
      locals: await loadAll('local', report.locals),
      goroutine:
        report.goroutine && owner.goroutine?.id
          ? await describeGoroutine(runtime, owner.goroutine)
          : undefined,
    };
  }

  private load(
    { runtime }: EvaluationScope,
    bindings: readonly Binding[],
    limits: LoadLimits,
  ): Promise<Variable[]> {
    const loader = new Loader(runtime, limits, this.viewer());
    return Promise.all(bindings.map((binding) => loader.loadBinding(binding)));
  }

  private evaluate(scope: EvaluationScope, source: string): Promise<Variable> {
    return evaluateToVariable(scope, parseExpression(source), FULL_LIMITS, this.viewer()).catch(
      (error: unknown) => ({
        ...emptyVariable(source, VOID),
        unreadable: failureMessage(error),
      }),
    );
  }
}
