import type { Architecture } from '../arch/architecture.js';

export interface AddressRange {
  readonly start: bigint;
  readonly end: bigint;
}

export function containsAddress(ranges: readonly AddressRange[], address: bigint): boolean {
  return ranges.some(({ start, end }) => start <= address && address < end);
}

export interface Segment extends AddressRange {
  /** Set if the process has it just as the file does. */
  readonly isConstant?: boolean;
}

export interface Section {
  readonly address: bigint;
  /** Inflated, if it is stored compressed. Several inflate at once, on Node's thread pool. */
  read(): Promise<Buffer>;
  readSync(): Buffer;
}

export interface CodeSymbol extends AddressRange {
  readonly name: string;
}

/** An executable or library in any container format. Addresses are link-time ones. */
export interface ObjectFile {
  readonly format: 'elf' | 'mach-o' | 'pe';
  readonly path: string;
  readonly arch: Architecture;
  readonly entryPoint: bigint;
  /** What it occupies once loaded. */
  readonly segments: readonly Segment[];
  /** In hex: what ties a Mach-O file to its dSYM bundle. */
  readonly uuid?: string;
  /** The dynamic loader that it asks for. */
  readonly interpreter?: string;
  /** Whether it names libraries beyond the C runtime's, or can open some. */
  mayLoadLibraries(): boolean;
  /** The size of its thread-local block, padded to the block's alignment. */
  readonly threadLocalSize?: bigint;
  /** By its ELF name. */
  section(name: string): Section | undefined;
  /** Initialised data, by the address that it is loaded at. */
  readAt(address: bigint, length: number): Buffer;
  /** A pointer in the data, as it would be if the file were loaded where it was linked. */
  pointerAt(address: bigint): bigint;
  /** The address of a pointer to `target` in the writable data. */
  findPointerTo(target: bigint): bigint | undefined;
  symbolValue(name: string): bigint | undefined;
  /** In address order. */
  codeSymbols(): readonly CodeSymbol[];
  close(): void;
}
