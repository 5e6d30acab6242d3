import { decodeUnsigned, decodeUnsignedAt, hex, type WordFormat } from '../support/bytes.js';
import { SondeError } from '../support/errors.js';

export interface ByteRange {
  readonly address: bigint;
  readonly length: number;
}

/** Bytes at addresses. Reads that start together travel together, so prefer `Promise.all`. */
export interface Memory {
  readonly format: WordFormat;
  /** All `length` bytes, or an error. The result may be shared: do not change it. */
  read(address: bigint, length: number): Promise<Buffer>;
  /** For data that is wanted once, never code: nothing is cached. Undefined where it is unreadable. */
  readEach?(ranges: readonly ByteRange[]): Promise<(Buffer | undefined)[]>;
  write(address: bigint, bytes: Buffer): Promise<void>;
}

export function unreadableAt(address: bigint): SondeError {
  return new SondeError(`cannot read memory at ${hex(address)}`);
}

export async function readUnsigned(memory: Memory, address: bigint, size: number): Promise<bigint> {
  return decodeUnsigned(await memory.read(address, size), memory.format);
}

export function readPointer(memory: Memory, address: bigint): Promise<bigint> {
  return readUnsigned(memory, address, memory.format.pointerSize);
}

export async function readPointers(
  memory: Memory,
  address: bigint,
  count: number,
): Promise<bigint[]> {
  const { format } = memory;
  const size = format.pointerSize;
  const bytes = await memory.read(address, count * size);
  return Array.from({ length: count }, (_, index) =>
    decodeUnsignedAt(bytes, index * size, size, format),
  );
}
