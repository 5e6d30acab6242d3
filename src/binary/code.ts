// Functions, lines and scopes, at run-time addresses, whatever table they came from.

import type { Architecture } from '../arch/architecture.js';
import { getOrCreate, lastAtOrBefore, memoized } from '../support/collections.js';
import type { InlinedCall, UnwindRules, VariableRecord } from './dwarf-records.js';
import type { LocationContext, Piece } from './locations.js';
import { type AddressRange, containsAddress } from './object-file.js';
import type { Type } from './types.js';

export interface SourceLine {
  readonly file: string;
  readonly line: number;
}

export interface LineRow extends SourceLine {
  readonly address: bigint;
  readonly isStatement: boolean;
  readonly isPrologueEnd: boolean;
}

export interface VariableEntry {
  readonly name: string;
  readonly type: Type;
  readonly line: number;
  readonly role: VariableRecord['role'];
  /** Where a captured variable lies in its closure. */
  readonly closureOffset?: number;
  /** No pieces: it does not exist at `pc`. */
  locate(pc: bigint, context: LocationContext): Promise<Piece[]>;
}

/** A function's body, a block, or an inlined call. */
export interface Scope {
  readonly ranges: readonly AddressRange[];
  readonly inlined?: InlinedCall;
  readonly variables: readonly VariableEntry[];
  readonly children: readonly Scope[];
}

export interface Func {
  readonly name: string;
  readonly entry: bigint;
  readonly ranges: readonly AddressRange[];
  readonly isGo: boolean;
  readonly isOptimized: boolean;
  /** A wrapper that the compiler made. */
  readonly isTrampoline: boolean;
  /** In address order. */
  rows(): readonly LineRow[];
  scope(): Scope;
  frameBase?(pc: bigint, context: LocationContext): Promise<bigint>;
}

/** One source of facts about an image's code. */
export interface CodeTable {
  functionAt(pc: bigint): Func | undefined;
  functionsNamed(name: string): Func[];
  /** The functions that hold an inlined copy of `name`. */
  functionsInlining(name: string): Func[];
  functionNames(): readonly string[];
  sourceFiles(): readonly string[];
  rowsOfLine(line: SourceLine): LineRow[];
  unwindRules(pc: bigint): UnwindRules | undefined;
}

export const UNKNOWN_LINE: SourceLine = { file: '', line: 0 };

const MAX_PROLOGUE_LENGTH = 128n;
/** It takes a sequence to make one, and the length of its last instruction is not known. */
const LARGE_FRAME = 1 << 15;

export function rowAt(fn: Func, pc: bigint): LineRow | undefined {
  return lastAtOrBefore(fn.rows(), (row) => row.address <= pc);
}

export function lineAt(fn: Func | undefined, pc: bigint): SourceLine {
  const { file, line } = (fn && rowAt(fn, pc)) ?? UNKNOWN_LINE;
  return { file, line };
}

export function isSameLine(left: SourceLine, right: SourceLine): boolean {
  return left.line === right.line && left.file === right.file;
}

/** Past the stack check, which runs again each time the stack grows, and past the frame's set-up. */
export function bodyStart(fn: Func): bigint {
  const rows = fn.rows();
  const marked = rows.find((row) => row.isPrologueEnd);
  if (marked) return marked.address;
  if (fn.isGo || fn.isOptimized) return fn.entry;
  // GCC marks nothing, but gives the prologue one row of its own.
  return rows.find((row) => row.address > fn.entry && row.isStatement)?.address ?? fn.entry;
}

/**
 * Go marks no end of the prologue on some CPUs. The stack check comes before the frame's first
 * growth, which the unwind table knows.
 */
export function withPrologueEnd(
  rows: LineRow[],
  { start, end }: AddressRange,
  table: CodeTable,
  { instructions }: Architecture,
): LineRow[] {
  if (rows.some((row) => row.isPrologueEnd)) return rows;
  for (let grown = start; grown < end && grown < start + MAX_PROLOGUE_LENGTH; grown += 2n) {
    const cfa = table.unwindRules(grown)?.cfa;
    if (cfa?.kind !== 'register' || cfa.offset === 0) continue;
    // The instruction that makes the frame is still on the function's first line.
    const address = cfa.offset < LARGE_FRAME ? grown - BigInt(instructions.maxLength) : grown;
    const here = lastAtOrBefore(rows, (row) => row.address <= address);
    if (!here) return rows;
    return [
      ...rows.filter((row) => row.address < address),
      { ...here, address, isStatement: true, isPrologueEnd: true },
      ...rows.filter((row) => row.address > address),
    ];
  }
  return rows;
}

/** The scopes that hold `pc`, from the function's own inwards. */
export function scopesAt(fn: Func, pc: bigint): readonly Scope[] {
  return getOrCreate(knownScopes(fn), pc, () => scopesWithin(fn.scope(), pc));
}

const knownScopes = memoized((_: Func) => new Map<bigint, readonly Scope[]>());

function scopesWithin(scope: Scope, pc: bigint): Scope[] {
  // The compiler may leave a block's ranges short of those of a call inlined in it.
  for (const child of scope.children) {
    const inner = scopesWithin(child, pc);
    if (inner.length > 1 || containsAddress(child.ranges, pc)) return [scope, ...inner];
  }
  return [scope];
}

/** The inlined calls that hold `pc`, outermost first. */
export function inlinedCallsAt(fn: Func, pc: bigint): Scope[] {
  return scopesAt(fn, pc).filter((scope) => scope.inlined);
}

export function allScopes(scope: Scope): Scope[] {
  return [scope, ...scope.children.flatMap(allScopes)];
}
