// The 64-bit, little-endian records of <mach-o/loader.h>, and the big-endian ones of <mach-o/fat.h>.

import { recordLayout, type Word } from './record-layout.js';

export const CPU_NAMES: Readonly<Record<number, string>> = {
  16777223: 'amd64',
  16777228: 'arm64',
};

export const NAME_SIZE = 16;

export interface Slice {
  cpu: number;
  offset: Word;
}

export interface Segment {
  address: bigint;
  memorySize: bigint;
  protection: number;
  sectionCount: number;
}

// biome-ignore format: a record a line or two reads best
export const layouts = {
  slice: recordLayout<Slice>(false, [['cpu', 4], 4, ['offset', 4], 8]),
  wideSlice: recordLayout<Slice>(false, [['cpu', 4], 4, ['offset', 8], 16]),
  header: recordLayout<{ cpu: number; commandCount: number; commandsSize: number }>(true,
    [4, ['cpu', 4], 8, ['commandCount', 4], ['commandsSize', 4], 8]),
  command: recordLayout<{ type: number; size: number }>(true, [['type', 4], ['size', 4]]),
  segment: recordLayout<Segment>(true,
    [8, NAME_SIZE, ['address', 8], ['memorySize', 8], 20, ['protection', 4], ['sectionCount', 4], 4]),
  section: recordLayout<{ address: bigint; size: bigint; offset: number; flags: number }>(true,
    [2 * NAME_SIZE, ['address', 8], ['size', 8], ['offset', 4], 12, ['flags', 4], 12]),
  symbolTable: recordLayout<{ offset: number; count: number; namesOffset: number; namesSize: number }>(true,
    [8, ['offset', 4], ['count', 4], ['namesOffset', 4], ['namesSize', 4]]),
  symbol: recordLayout<{ nameOffset: number; type: number; section: number; value: bigint }>(true,
    [['nameOffset', 4], ['type', 1], ['section', 1], 2, ['value', 8]]),
  /** A command that names a library or the loader. */
  path: recordLayout<{ offset: number }>(true, [8, ['offset', 4]]),
  main: recordLayout<{ offset: bigint }>(true, [8, ['offset', 8]]),
  /** The first thread's registers, of which only the pc is set. */
  amd64Thread: recordLayout<{ pc: bigint }>(true, [16, 16 * 8, ['pc', 8]]),
  arm64Thread: recordLayout<{ pc: bigint }>(true, [16, 32 * 8, ['pc', 8]]),
};
