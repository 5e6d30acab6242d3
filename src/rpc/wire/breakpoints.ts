// Breakpoints, to the wire and back.

import type { Detail } from '../../engine/breakpoints/breakpoint.js';
import { withoutTypeArguments } from '../../goruntime/names.js';
import type { BreakpointChanges, BreakpointInfo } from '../../session/breakpoints.js';
import { limitsOf } from '../../session/stops.js';
import type { Access } from '../../target/target.js';
import type { Sparse } from './schema.js';
import type * as wire from './types.js';
import { limitsToWire } from './variables.js';

/** By Delve's `WatchType`. */
export const ACCESSES: readonly (Access | undefined)[] = [undefined, 'read', 'write', 'read-write'];

type Sent = Sparse<wire.Breakpoint>;

export function detailFromWire(config: wire.LoadConfig | null | undefined): Detail | undefined {
  return config ? (config.FollowPointers ? 'full' : 'brief') : undefined;
}

export function breakpointToWire(breakpoint: BreakpointInfo, pid: number): Sent {
  const { id, sites, watch, location, totalHits, hitsByGoroutine } = breakpoint;
  const addrs = watch ? [watch.address] : sites.map(({ address }) => address);
  const [first] = sites;
  const isOnePlace = sites.every(({ file, line }) => file === first?.file && line === first.line);
  const names = new Set(sites.map(({ functionName }) => functionName));
  const [name, another] = names.size > 1 ? new Set([...names].map(withoutTypeArguments)) : names;
  return {
    ...changesToWire(breakpoint),
    id,
    addr: addrs[0],
    addrs,
    addrpid: addrs.map(() => pid),
    file: isOnePlace ? first?.file : '<multiple locations>',
    line: isOnePlace ? first?.line : 0,
    functionName: another === undefined ? name : '(multiple functions)',
    ExprString: addrs.length === 0 ? location : '',
    WatchExpr: watch?.expression,
    WatchType: ACCESSES.indexOf(watch?.access),
    hitCount: Object.fromEntries(hitsByGoroutine),
    totalHitCount: totalHits,
    SondeConditionRuns: breakpoint.conditionRuns,
  };
}

export function breakpointFromWire(sent: wire.Breakpoint): BreakpointInfo {
  const { id, file, line, functionName, WatchExpr: expression } = sent;
  const access = ACCESSES[sent.WatchType];
  const changes = changesFromWire(sent);
  return {
    ...changes,
    id,
    name: sent.name || undefined,
    condition: changes.condition ?? undefined,
    conditionRuns: sent.SondeConditionRuns,
    hitCondition: changes.hitCondition ?? undefined,
    location: sent.ExprString || expression || `${file}:${line}`,
    sites: access ? [] : sent.addrs.map((address) => ({ address, file, line, functionName })),
    watch: access && { address: sent.addr, size: 0, access, expression },
    totalHits: Number(sent.totalHitCount),
    hitsByGoroutine: new Map(
      Object.entries(sent.hitCount).map(([goroutine, hits]) => [Number(goroutine), Number(hits)]),
    ),
  };
}

/** Has only the fields that `changes` speaks of. */
export function changesToWire(changes: BreakpointChanges): Sent {
  const {
    name,
    isEnabled,
    isTracepoint,
    traceDepth,
    condition,
    hitCondition,
    report = {},
  } = changes;
  const config = (detail?: Detail): wire.LoadConfig | null =>
    detail ? limitsToWire({ limits: limitsOf(detail) }) : null;
  return {
    ...(name !== undefined && { name }),
    ...(isEnabled !== undefined && { disabled: !isEnabled }),
    ...(isTracepoint !== undefined && { continue: isTracepoint }),
    ...(isTracepoint && traceDepth && { SondeTraceDepth: traceDepth }),
    ...(condition !== undefined && { Cond: condition ?? '' }),
    ...(hitCondition !== undefined && {
      HitCond: hitCondition?.test,
      HitCondPerG: hitCondition?.isPerGoroutine,
    }),
    ...('expressions' in report && { variables: report.expressions }),
    ...('stackDepth' in report && { stacktrace: report.stackDepth }),
    ...('goroutine' in report && { goroutine: report.goroutine }),
    ...('arguments' in report && { LoadArgs: config(report.arguments) }),
    ...('locals' in report && { LoadLocals: config(report.locals) }),
  };
}

export function changesFromWire(
  sent: wire.Breakpoint,
): Required<BreakpointChanges> & Pick<BreakpointInfo, 'report'> {
  return {
    name: sent.name,
    isEnabled: !sent.disabled,
    isTracepoint: sent.continue || sent.traceReturn,
    // Delve's clients set breakpoints of their own on a function's returns.
    traceDepth: sent.SondeTraceDepth ?? 0,
    condition: sent.Cond || null,
    hitCondition: sent.HitCond ? { test: sent.HitCond, isPerGoroutine: sent.HitCondPerG } : null,
    report: {
      expressions: sent.variables,
      stackDepth: sent.stacktrace > 0 ? sent.stacktrace : undefined,
      goroutine: sent.goroutine,
      arguments: detailFromWire(sent.LoadArgs),
      locals: detailFromWire(sent.LoadLocals),
    },
  };
}
