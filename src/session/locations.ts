import type { Program } from '../binary/program.js';
import { siteAt } from '../engine/breakpoints/anchors.js';
import type { CodePlace } from '../goruntime/parked.js';

export interface Location {
  readonly pc: bigint;
  /** Empty, and the line 0, where there is no source. */
  readonly file: string;
  readonly line: number;
  readonly functionName: string;
  readonly functionEntry?: bigint;
  readonly isOptimized: boolean;
}

export function locationOfFrame({ pc, file, line, name, fn }: CodePlace): Location {
  return {
    pc,
    file,
    line,
    functionName: name,
    functionEntry: fn?.entry,
    isOptimized: fn?.isOptimized ?? false,
  };
}

/** `lookupPc` differs from `pc` when that is a return address. */
export function locationAt(program: Program, pc: bigint, lookupPc = pc): Location {
  const { file, line, functionName } = siteAt(program, lookupPc);
  return locationOfFrame({ pc, file, line, name: functionName, fn: program.functionAt(lookupPc) });
}
