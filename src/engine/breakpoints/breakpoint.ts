import type { Anchor } from './anchors.js';

/** One breakpoint as the user sees it, however many traps it takes. It outlives a process. */
export interface Breakpoint {
  /** Negative for the built-in ones. */
  readonly id: number;
  readonly name?: string;
  readonly anchor: Anchor;
  /** Expressions to print at each hit. */
  readonly expressions: readonly string[];
  totalHits: number;
  readonly hitsByGoroutine: Map<number, number>;
}

export function newBreakpoint(id: number, anchor: Anchor, name?: string): Breakpoint {
  return { id, name, anchor, expressions: [], totalHits: 0, hitsByGoroutine: new Map() };
}

/** They stop a dying program while it can still be inspected. */
export function builtInBreakpoints(): Breakpoint[] {
  const on = (...names: string[]): Anchor => ({ kind: 'function', names });
  const fatal = on('runtime.throw', 'runtime.fatal', 'runtime.fatalsignal');
  const panic = newBreakpoint(-1, on('runtime.fatalpanic'), 'unrecovered-panic');
  return [
    newBreakpoint(-2, fatal, 'runtime-fatal-throw'),
    { ...panic, expressions: ['runtime.curg._panic.arg'] },
  ];
}
