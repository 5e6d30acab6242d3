import { VOID } from '../binary/types.js';
import type { Stop } from '../engine/engine.js';
import type { StopCause } from '../engine/stop.js';
import { evaluateToVariable } from '../expression/evaluate.js';
import { parseExpression } from '../expression/parser.js';
import { EvaluationScope } from '../expression/scope.js';
import { ownerOfThread } from '../goruntime/stack.js';
import { failureMessage } from '../support/errors.js';
import { Loader } from '../values/load.js';
import { emptyVariable, FULL_LIMITS, type Variable } from '../values/variable.js';
import type { BreakpointInfo, Breakpoints } from './breakpoints.js';
import { type Location, locationOfFrame } from './locations.js';

export interface Hit {
  readonly breakpoint: BreakpointInfo;
  /** Its expressions, evaluated. */
  readonly variables: readonly Variable[];
}

export interface Stopped {
  readonly state: 'stopped';
  readonly reasons: readonly StopCause['kind'][];
  readonly thread: number;
  readonly goroutine?: number;
  readonly location: Location;
  readonly hits: readonly Hit[];
  /** Set when a step left a function. */
  readonly results?: readonly Variable[];
  /** The step that this stop cut short, which `continue` would finish. */
  readonly unfinishedStep?: string;
}

export async function describeStop(
  { debuggee: { runtime }, thread, causes }: Stop,
  breakpoints: Breakpoints,
  unfinishedStep: string | undefined,
): Promise<Stopped> {
  const scope = new EvaluationScope(runtime, await ownerOfThread(runtime, thread));
  const loader = new Loader(runtime, FULL_LIMITS);
  const results = causes.flatMap((cause) =>
    cause.kind === 'step' && cause.results ? [cause.results] : [],
  )[0];
  const hits = causes.flatMap((cause) =>
    cause.kind === 'breakpoint' ? describeHit(scope, breakpoints.get(cause.id)) : [],
  );
  return {
    state: 'stopped',
    reasons: causes.map(({ kind }) => kind),
    thread,
    goroutine: scope.owner.goroutine?.id,
    hits: await Promise.all(hits),
    location: locationOfFrame(await scope.frame()),
    results: results && (await Promise.all(results.map((result) => loader.loadBinding(result)))),
    unfinishedStep,
  };
}

async function describeHit(scope: EvaluationScope, breakpoint: BreakpointInfo): Promise<Hit> {
  const variables = breakpoint.expressions.map((source) =>
    evaluateToVariable(scope, parseExpression(source), FULL_LIMITS).catch((error: unknown) => ({
      ...emptyVariable(source, VOID),
      unreadable: failureMessage(error),
    })),
  );
  return { breakpoint, variables: await Promise.all(variables) };
}
