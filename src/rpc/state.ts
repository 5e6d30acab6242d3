// Delve's `DebuggerState`: where every thread is, and why the program stopped.

import type { StopCause } from '../engine/stop.js';
import type { Hit, Stopped } from '../session/stops.js';
import { ignoreFailure } from '../support/errors.js';
import type { Variable } from '../values/variable.js';
import type { Served } from './served.js';
import type { Sparse } from './wire/schema.js';
import { goroutineToWire, locationToWire, stackToWire, threadToWire } from './wire/stacks.js';
import type * as wire from './wire/types.js';
import { limitsFromWire, variableToWire } from './wire/variables.js';

/** The first that applies is the one given. */
export const STOP_REASONS: readonly (readonly [StopCause['kind'], string])[] = [
  ['breakpoint', 'breakpoint'],
  ['hardcoded-breakpoint', 'hardcoded breakpoint'],
  ['watch-ended', 'watchpoint'],
  ['step', 'next finished'],
  ['goroutine-exit', 'next finished'],
  ['call', 'call returned'],
  ['interrupt', 'manual'],
  ['boundary', 'manual'],
];

interface StateOptions {
  /** The program has only just stopped, so the selected frame is that of its hits. */
  readonly isFresh?: boolean;
  readonly withResults?: boolean;
}

export async function readState(
  served: Served,
  { isFresh, withResults }: StateOptions = {},
): Promise<Sparse<wire.DebuggerState>> {
  const { session } = served;
  const stop = session.run.lastStop;
  const [threads, selection] = await Promise.all([
    session.goroutines.threads(),
    session.goroutines.selection(),
  ]);
  const goroutine = selection.goroutine ? await session.goroutines.get(selection.goroutine) : null;
  const existing = new Set(session.breakpoints.list().map(({ id }) => id));
  const hits = stop?.hits.filter(({ breakpoint }) => isFresh || existing.has(breakpoint.id)) ?? [];
  // A client goes on after a tracepoint, so it must not be shown one in place of a real stop.
  const hit = hits.find(({ isTrace }) => !isTrace) ?? hits[0];
  const stopped = stop && {
    ...locationToWire(stop.location),
    ...(hit && (await hitFields(served, stop, hit, isFresh))),
    CallReturn: stop.reasons.includes('call'),
    ...(withResults && stop.results && { ReturnValues: stop.results.map(variableToWire) }),
  };
  const Threads = threads.map((thread) => ({
    ...threadToWire(thread),
    ...(thread.id === stop?.thread && stopped),
  }));
  return {
    Pid: session.pid,
    TargetCommandLine: session.targets.list().find(({ isSelected }) => isSelected)?.commandLine,
    currentThread: Threads.find(({ id }) => id === selection.thread),
    currentGoroutine: goroutine && goroutineToWire(goroutine),
    Threads,
    NextInProgress: stop?.unfinishedStep !== undefined,
    WatchOutOfScope: stop?.endedWatches.map((WatchExpr) => ({ name: WatchExpr, WatchExpr })),
    When: await session.history.position(),
    stopReason: stop ? reasonOf(stop) : session.isAttached ? 'attached' : 'launched',
    SondeStop: stop && {
      Reasons: stop.reasons,
      Hits: hits.map((each) => hitToWire(served, each)),
      UnfinishedStep: stop.unfinishedStep,
      Edge: stop.boundary?.edge,
      EdgeMessage: stop.boundary?.message,
    },
  };
}

function reasonOf({ reasons, hits }: Stopped): string | undefined {
  if (hits.some(({ breakpoint }) => breakpoint.watch)) return 'watchpoint';
  return STOP_REASONS.find(([kind]) => reasons.includes(kind))?.[1];
}

async function hitFields(
  served: Served,
  { reasons }: Stopped,
  hit: Hit,
  isFresh = false,
): Promise<Sparse<wire.Thread>> {
  const { variables } = served.session;
  const { Breakpoint: sent, Info: info } = hitToWire(served, hit);
  const mustStay = !hit.isTrace || reasons.some((reason) => reason !== 'breakpoint');
  const breakPoint = { ...sent, ...(mustStay && { continue: false, traceReturn: false }) };
  if (!isFresh) return { breakPoint };
  // The client's own limits count here, and the arguments come with the results.
  const asked = served.sentBreakpoints.get(hit.breakpoint.id);
  // A stop is shown even if the binary has no variables to show.
  const load = async (
    list: 'arguments' | 'locals',
    config?: wire.LoadConfig | null,
  ): Promise<Variable[] | undefined> =>
    config ? variables[list]({ limits: limitsFromWire(config) }).catch(ignoreFailure) : undefined;
  const [args, locals] = await Promise.all([
    load('arguments', asked?.LoadArgs),
    load('locals', asked?.LoadLocals),
  ]);
  const results = asked?.traceReturn ? args?.filter(({ role }) => role === 'result') : hit.results;
  return {
    breakPoint: {
      ...breakPoint,
      ...(hit.results && !mustStay && { continue: false, traceReturn: true }),
    },
    breakPointInfo: {
      ...info,
      variables: expressionsToWire(hit),
      ...(args && { arguments: args.map(variableToWire) }),
      ...(locals && { locals: locals.map(variableToWire) }),
    },
    ReturnValues: results?.map(variableToWire),
  };
}

/** A condition that could not be evaluated joins them, so that every client shows why it stopped. */
function expressionsToWire({
  variables,
  conditionError,
  breakpoint,
}: Hit): Sparse<wire.Variable>[] {
  const condition = conditionError
    ? [{ name: breakpoint.condition, unreadable: conditionError }]
    : [];
  return [...variables.map(variableToWire), ...condition].map((sent) => ({
    ...sent,
    unreadable: sent.unreadable && `eval error: ${sent.unreadable}`,
  }));
}

function hitToWire(served: Served, hit: Hit): Sparse<wire.Hit> {
  return {
    Breakpoint: served.breakpointToWire(hit.breakpoint),
    Info: {
      stacktrace: hit.stack && stackToWire(hit.stack),
      goroutine: hit.goroutine && goroutineToWire(hit.goroutine),
      variables: hit.variables.map(variableToWire),
      arguments: hit.arguments?.map(variableToWire),
      locals: hit.locals?.map(variableToWire),
    },
    IsTrace: hit.isTrace,
    ConditionError: hit.conditionError,
    Depth: hit.depth,
    Results: hit.results?.map(variableToWire),
  };
}
