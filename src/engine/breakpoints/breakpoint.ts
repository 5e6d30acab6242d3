import type { Expression } from '../../expression/syntax.js';
import type { Access } from '../../target/target.js';
import type { Anchor } from './anchors.js';
import type { HitCondition } from './hit-condition.js';

export type Detail = 'brief' | 'full';

/** What to gather at each hit. */
export interface HitReport {
  readonly expressions: readonly string[];
  /** The index of the last frame wanted. */
  readonly stackDepth?: number;
  readonly goroutine?: boolean;
  readonly arguments?: Detail;
  readonly locals?: Detail;
}

/** The part of a breakpoint that the user can change. */
export interface BreakpointSettings {
  readonly isEnabled: boolean;
  /** Its hits are shown, and the program goes on. */
  readonly isTracepoint: boolean;
  /**
   * For a tracepoint on a function: how many calls deep to trace. 1 is the function alone,
   * and 0 leaves out its returns too.
   */
  readonly traceDepth: number;
  readonly condition?: Expression;
  readonly hitCondition?: HitCondition;
  readonly report: HitReport;
}

export interface WatchedValue {
  readonly kind: 'watch';
  readonly expression: string;
  readonly access: Access;
}

/** One breakpoint as the user sees it, however many traps it takes. It outlives a process. */
export interface Breakpoint {
  /** Negative for the built-in ones. */
  readonly id: number;
  name?: string;
  readonly anchor: Anchor | WatchedValue;
  /** The rest, for one that was set on several addresses. */
  readonly moreAnchors?: readonly Anchor[];
  settings: BreakpointSettings;
  totalHits: number;
  readonly hitsByGoroutine: Map<number, number>;
}

const DEFAULT_SETTINGS: BreakpointSettings = {
  isEnabled: true,
  isTracepoint: false,
  traceDepth: 1,
  report: { expressions: [] },
};

export function newBreakpoint(
  id: number,
  anchor: Breakpoint['anchor'],
  name?: string,
  settings: Partial<BreakpointSettings> = {},
): Breakpoint {
  return {
    id,
    name,
    anchor,
    settings: { ...DEFAULT_SETTINGS, ...settings },
    totalHits: 0,
    hitsByGoroutine: new Map(),
  };
}

/** They stop a dying program while it can still be inspected. */
export function builtInBreakpoints(): Breakpoint[] {
  const on = (...names: string[]): Anchor => ({ kind: 'function', names });
  const report = { expressions: ['runtime.curg._panic.arg'] };
  return [
    newBreakpoint(
      -2,
      on('runtime.throw', 'runtime.fatal', 'runtime.fatalsignal'),
      'runtime-fatal-throw',
    ),
    newBreakpoint(-1, on('runtime.fatalpanic'), 'unrecovered-panic', { report }),
  ];
}
