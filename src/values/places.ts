// Where the bytes of a frame's variable are.

import { bodyStart, type Scope, scopesAt, type VariableEntry } from '../binary/code.js';
import type { LocationContext, Piece } from '../binary/locations.js';
import type { Type } from '../binary/types.js';
import { pendingCopies } from '../goruntime/closures.js';
import { type Frame, locationContextOf } from '../goruntime/frame.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { memoized } from '../support/collections.js';
import { ignoreFailure, SondeError } from '../support/errors.js';
import { OPTIMISED_OUT, PieceMemory } from './piece-memory.js';
import { readInteger, type Value, valueAt } from './value.js';

/** The compiler keeps anything larger in memory, in one piece. */
const MAX_SPLIT_WORDS = 4;
const onePartEntries = new WeakMap<VariableEntry, boolean>();

/** Every variable in the frame's scopes, the compiler's own too. Outer scopes come first. */
export function entriesOfFrame({ fn, lookupPc, inlined }: Frame): VariableEntry[] {
  const scopes = fn ? scopesAt(fn, lookupPc) : [];
  const first = inlined ? scopes.indexOf(inlined) : 0;
  const next = scopes.findIndex((scope, index) => index > first && scope.inlined);
  const own = scopes.slice(first, next < 0 ? undefined : next);
  return ([] as VariableEntry[]).concat(...own.map(inOrderOfLines));
}

const inOrderOfLines = memoized(({ variables }: Scope) =>
  variables.toSorted((left, right) => left.line - right.line),
);

/** One of the compiler's own pointers, such as `.dict`. */
export async function readHiddenPointer(
  runtime: GoRuntime,
  frame: Frame,
  name: string,
): Promise<bigint> {
  const entry = entriesOfFrame(frame).find((candidate) => candidate.name === name);
  if (!entry) throw new SondeError(OPTIMISED_OUT);
  return readInteger(await locateEntry(runtime, entry, frame));
}

export async function locateEntry(
  runtime: GoRuntime,
  entry: VariableEntry,
  frame?: Frame,
): Promise<Value> {
  const { memory, target } = runtime;
  const { type, closureOffset } = entry;
  const inClosure = (closure: bigint): Value =>
    valueAt(memory, type, closure + BigInt(closureOffset ?? 0));
  // A closure's first instructions copy its captured variables into the frame.
  if (frame && closureOffset !== undefined && isBeforeBody(frame)) {
    return inClosure(frame.registers.require(target.arch.closureContext));
  }
  const context = frame ? locationContextOf(memory, frame) : runtime.framelessContext();
  const pieces = await piecesOf(entry, frame, context);
  const [first] = pieces;
  if (!first && frame && closureOffset !== undefined) {
    return inClosure(await readHiddenPointer(runtime, frame, '.closureptr'));
  }
  if (!first && type.size > 0) throw new SondeError(OPTIMISED_OUT);
  if (frame && first && first.size === undefined && (await hasOnePart(entry, frame, context))) {
    throw new SondeError(OPTIMISED_OUT);
  }
  if (first?.place.kind === 'memory' && (first.size ?? type.size) >= type.size) {
    return valueAt(memory, type, first.place.address);
  }
  const placed = frame?.fn?.isGo ? withPadding(pieces, type, memory.format.pointerSize) : pieces;
  const storage = new PieceMemory(target, frame, placed, type.size);
  return { type, storage, address: 0n, heap: memory };
}

/**
 * Go lists a variable in its register up to the very end of a call, and only then in the slot that
 * it was saved to. So for a caller, the slot is found at the return address.
 */
async function piecesOf(
  entry: VariableEntry,
  frame: Frame | undefined,
  context: LocationContext,
): Promise<Piece[]> {
  const pieces = await entry.locate(frame?.lookupPc ?? 0n, context);
  const isInCall = frame?.fn?.isGo && frame.pc !== frame.lookupPc;
  if (!isInCall || pieces.every(({ place }) => place.kind !== 'register')) return pieces;
  const afterCall = await entry.locate(frame.pc, context);
  return afterCall.length > 0 ? afterCall : pieces;
}

/** Before Go 1.23 only a closure's first instructions tell which variables it has captured. */
export async function withInferredCaptures(
  runtime: GoRuntime,
  frame: Frame,
  entries: VariableEntry[],
): Promise<VariableEntry[]> {
  const { fn, cfa } = frame;
  const isUnmarked = entries.every(({ closureOffset }) => closureOffset === undefined);
  if (!fn || fn.isOptimized || cfa === undefined || !isUnmarked) return entries;
  if (!/\.func[\d.]+$/.test(fn.name) || !isBeforeBody(frame)) return entries;
  const copies = await pendingCopies(runtime, fn);
  const context = locationContextOf(runtime.memory, frame);
  return Promise.all(
    entries.map(async (entry) => {
      const [piece] = entry.role === 'local' ? await entry.locate(frame.lookupPc, context) : [];
      if (piece?.place.kind !== 'memory') return entry;
      // The code was not understood, and the slot has yet to be filled.
      if (copies.size === 0 && !entry.name.startsWith('.'))
        return { ...entry, locate: notYetCopied };
      return { ...entry, closureOffset: copies.get(Number(piece.place.address - cfa)) };
    }),
  );
}

async function notYetCopied(): Promise<never> {
  throw new SondeError('not in the frame yet; step to the next line');
}

/**
 * When Go tracks just one part of a variable, it gives that part's place as the whole variable's.
 * What betrays it is that, somewhere in the function, all of it is said to be in one register.
 */
async function hasOnePart(
  entry: VariableEntry,
  { fn, lookupPc, registers }: Frame,
  context: LocationContext,
): Promise<boolean> {
  const { type } = entry;
  const { pointerSize } = registers.arch;
  if (!fn?.isGo || !fn.isOptimized || type.size > MAX_SPLIT_WORDS * pointerSize) return false;
  if (leafOffsets(type, 0, pointerSize).length < 2) return false;
  if (!onePartEntries.has(entry)) {
    const around = fn.rows().flatMap(({ address }) => [address - 1n, address]);
    const located = await Promise.all(
      around.map((pc) => entry.locate(pc, context).catch(ignoreFailure)),
    );
    onePartEntries.set(entry, located.some(isOneRegister));
  }
  return onePartEntries.get(entry) || isOneRegister(await entry.locate(lookupPc, context));
}

function isOneRegister([piece]: readonly Piece[] = []): boolean {
  return piece?.place.kind === 'register' && piece.size === undefined;
}

function isBeforeBody({ fn, inlined, lookupPc }: Frame): boolean {
  return fn !== undefined && !inlined && lookupPc <= bodyStart(fn);
}

/**
 * Go leaves out the padding between the pieces of a local, and also the pieces that it never
 * computed. The first can be put back. With the second, no piece's place in the value is known.
 */
function withPadding(pieces: readonly Piece[], type: Type, wordSize: number): readonly Piece[] {
  const covered = pieces.reduce((sum, { size = type.size }) => sum + size, 0);
  if (covered >= type.size) return pieces;
  const offsets = leafOffsets(type, 0, wordSize);
  if (offsets.length !== pieces.length) {
    if (isPaddedAlready(pieces, offsets)) return pieces;
    throw new SondeError(OPTIMISED_OUT);
  }
  return pieces.flatMap((piece, index): Piece[] => {
    const gap = (offsets[index + 1] ?? type.size) - (offsets[index] ?? 0) - (piece.size ?? 0);
    if (gap < 0) throw new SondeError(OPTIMISED_OUT);
    return [piece, { size: gap, place: { kind: 'value', value: 0n } }];
  });
}

/** An argument has its inner padding, and lacks only that at its end. */
function isPaddedAlready(pieces: readonly Piece[], offsets: readonly number[]): boolean {
  let end = 0;
  const starts = pieces.map(({ size = 0 }) => {
    end += size;
    return end - size;
  });
  return offsets.every((offset) => starts.includes(offset));
}

function leafOffsets(type: Type, start: number, wordSize: number): number[] {
  if (type.size === 0) return [];
  if (type.kind === 'struct') {
    return type.fields.flatMap((field) => leafOffsets(field.type, start + field.offset, wordSize));
  }
  if (type.kind === 'array' && type.length === 1) return leafOffsets(type.element, start, wordSize);
  const step = type.kind === 'complex' ? type.size / 2 : wordSize;
  return Array.from({ length: Math.ceil(type.size / step) }, (_, index) => start + index * step);
}
