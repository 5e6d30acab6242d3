// A local stub reads a process through /proc, and sends what it has read as hex. sonde may open the
// same file, which saves the round trip and the hex.

import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import type { ByteRange } from '../memory.js';

/** Divides every page size, so a block is readable whole or not at all. */
const BLOCK_SIZE = 1024;
/** Above this, the cache starts afresh. */
const MAX_BLOCKS = 1 << 16;
/** A length above this is garbage, and is left to the stub's reader to refuse. */
const MAX_LENGTH = 256 << 20;

/** The blocks in which a stub has had a trap. Only the stub knows what is under one. */
export class TrappedBlocks {
  private readonly blocks = new Set<number>();

  add(address: bigint, length: number): void {
    for (const at of [Number(address), Number(address) + length - 1]) this.blocks.add(blockOf(at));
  }

  touches(start: number, length: number): boolean {
    for (let block = blockOf(start); block <= blockOf(start + length - 1); block++)
      if (this.blocks.has(block)) return true;
    return false;
  }
}

/** Reads a stopped process. Whatever it gives no answer to must be asked of the stub. */
export class DirectMemory {
  private readonly blocks = new Map<number, Buffer>();

  private constructor(
    private file: number | undefined,
    private readonly trapped: TrappedBlocks,
  ) {}

  /** Undefined unless process `stubPid` traces it: behind an emulator or a relay, an id is another's. */
  static open(pid: number, stubPid: number, trapped: TrappedBlocks): DirectMemory | undefined {
    try {
      const isTraced = readFileSync(`/proc/${pid}/status`, 'latin1').includes(
        `\nTracerPid:\t${stubPid}\n`,
      );
      return isTraced ? new DirectMemory(openSync(`/proc/${pid}/mem`, 'r'), trapped) : undefined;
    } catch {
      return undefined;
    }
  }

  clear(): void {
    if (this.blocks.size > 0) this.blocks.clear();
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = undefined;
    this.clear();
  }

  read(address: bigint, length: number): Buffer | undefined {
    const start = Number(address);
    const offset = start % BLOCK_SIZE;
    if (!isSane(start, length)) return undefined;
    if (offset + length > BLOCK_SIZE) return this.fill(Buffer.allocUnsafe(length), start);
    return this.blockAt(start - offset)?.subarray(offset, offset + length);
  }

  readEach(ranges: readonly ByteRange[]): (Buffer | undefined)[] {
    return ranges.map(({ address, length }) => {
      const start = Number(address);
      return isSane(start, length) ? this.fill(Buffer.allocUnsafe(length), start) : undefined;
    });
  }

  private blockAt(start: number): Buffer | undefined {
    const { blocks } = this;
    const known = blocks.get(start);
    if (known) return known;
    if (blocks.size >= MAX_BLOCKS) blocks.clear();
    const block = this.fill(Buffer.allocUnsafe(BLOCK_SIZE), start);
    if (block) blocks.set(start, block);
    return block;
  }

  private fill(bytes: Buffer, start: number): Buffer | undefined {
    const { length } = bytes;
    if (this.file === undefined || this.trapped.touches(start, length)) return undefined;
    try {
      return readSync(this.file, bytes, 0, length, start) === length ? bytes : undefined;
    } catch {
      return undefined;
    }
  }
}

function blockOf(address: number): number {
  return Math.floor(address / BLOCK_SIZE);
}

function isSane(start: number, length: number): boolean {
  return start >= 0 && length > 0 && length <= MAX_LENGTH && Number.isSafeInteger(start + length);
}
