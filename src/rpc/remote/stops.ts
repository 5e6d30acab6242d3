// Reads a `DebuggerState` as the stops that a session would have given.

import type { StopCause } from '../../engine/stop.js';
import type { Hit, Stopped } from '../../session/stops.js';
import type { Edge } from '../../target/target.js';
import { STOP_REASONS } from '../state.js';
import { breakpointFromWire } from '../wire/breakpoints.js';
import { goroutineFromWire, locationFromWire, stackFromWire } from '../wire/stacks.js';
import type * as wire from '../wire/types.js';
import { variableFromWire } from '../wire/variables.js';

/** The current thread's first. Delve reports all the threads that hit a breakpoint at once. */
export function stopsOf(state: wire.DebuggerState, step: string): Stopped[] {
  const { currentThread: current, SondeStop: own } = state;
  if (!current) return [];
  const others = own
    ? []
    : state.Threads.filter(({ id, breakPoint }) => breakPoint && id !== current.id);
  return [current, ...others].map((thread) => {
    const hits = (own?.Hits ?? hitsOf(thread)).map(hitFromWire);
    const known = STOP_REASONS.find(([, text]) => text === state.stopReason)?.[0];
    const reason =
      hits.length > 0 ? 'breakpoint' : !known || known === 'breakpoint' ? 'step' : known;
    const isTraceReturn = hits.some(({ results }) => results);
    return {
      state: 'stopped',
      reasons: (own?.Reasons as StopCause['kind'][] | undefined) ?? [reason],
      pid: state.Pid,
      thread: thread.id,
      goroutine: Number(thread.goroutineID) || undefined,
      location: locationFromWire(thread),
      hits,
      results: isTraceReturn ? undefined : thread.ReturnValues?.map(variableFromWire),
      endedWatches:
        thread === current ? state.WatchOutOfScope.map(({ WatchExpr }) => WatchExpr) : [],
      unfinishedStep: state.NextInProgress ? own?.UnfinishedStep || step : undefined,
      boundary: own?.Edge
        ? { edge: own.Edge as Edge, message: own.EdgeMessage || undefined }
        : undefined,
      when: state.When || undefined,
    };
  });
}

function hitsOf({ breakPoint, breakPointInfo, ReturnValues }: wire.Thread): wire.Hit[] {
  if (!breakPoint) return [];
  const { traceReturn } = breakPoint;
  const Info = breakPointInfo ?? {
    stacktrace: [],
    goroutine: null,
    variables: [],
    arguments: [],
    locals: [],
  };
  const Results = traceReturn ? (ReturnValues ?? []) : null;
  return [
    {
      Breakpoint: breakPoint,
      Info,
      IsTrace: breakPoint.continue || traceReturn,
      ConditionError: '',
      Depth: 0,
      Results,
    },
  ];
}

function hitFromWire({ Breakpoint, Info, IsTrace, ConditionError, Depth, Results }: wire.Hit): Hit {
  const args = Info.arguments.map(variableFromWire).filter(({ role }) => role !== 'result');
  return {
    breakpoint: breakpointFromWire(Breakpoint),
    isTrace: IsTrace,
    conditionError: ConditionError || undefined,
    depth: Depth || undefined,
    variables: Info.variables.map(variableFromWire),
    arguments: Breakpoint.LoadArgs ? args : undefined,
    locals: Info.locals.map(variableFromWire),
    goroutine: Info.goroutine ? goroutineFromWire(Info.goroutine) : undefined,
    stack: Info.stacktrace.length > 0 ? stackFromWire(Info.stacktrace) : undefined,
    results: Results?.map(variableFromWire),
  };
}
