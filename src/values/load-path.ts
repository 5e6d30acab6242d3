// How far the loader has come, which is what keeps cycles and huge values in bounds.

import type { LoadLimits } from './variable.js';

/** The way from the variable that was asked for to the part of it being read. */
export interface Path {
  readonly depth: number;
  /** Pointers, slices and interfaces crossed since the last struct. */
  readonly indirections: number;
  /** The slices and channels that it is inside. Depth does not end a cycle through those. */
  readonly enclosing: readonly string[];
  /** Shared by all the parts of one variable. */
  readonly budget: { elements: number };
  /** A map is searched to its end, however sparse. */
  readonly isThorough: boolean;
}

const MAX_INDIRECTIONS = 8;
/** Slices of slices multiply, whatever the depth limit. */
const MIN_ELEMENT_BUDGET = 100_000;

export function startOfPath({ maxArrayValues }: LoadLimits, isThorough: boolean): Path {
  const elements = Math.max(MIN_ELEMENT_BUDGET, 16 * maxArrayValues);
  return { depth: 0, indirections: 0, enclosing: [], budget: { elements }, isThorough };
}

export function deeper(path: Path): Path {
  return { ...path, depth: path.depth + 1, isThorough: false };
}

export function intoStruct(path: Path): Path {
  return { ...deeper(path), indirections: 0 };
}

export function across(path: Path): Path {
  return { ...path, indirections: path.indirections + 1 };
}

export function mayCross({ indirections }: Path): boolean {
  return indirections < MAX_INDIRECTIONS;
}
