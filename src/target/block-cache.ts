import { getOrCreate } from '../support/collections.js';
import { atEndOfTurn } from '../support/turns.js';
import { unreadableAt } from './memory.js';

/** Reads some prefix of a range: all of it, less, or nothing. */
export type RangeFetcher = (address: bigint, length: number) => Promise<Buffer>;

interface WantedBlock {
  readonly index: bigint;
  resolve(bytes: Buffer | undefined | Promise<Buffer | undefined>): void;
}

/** Divides every page size, so a block is readable whole or not at all. */
export const BLOCK_SIZE = 512;
const BLOCK = BigInt(BLOCK_SIZE);
const PAGE = 4096n;
const ADDRESS_LIMIT = 1n << 64n;
/** A length above this is garbage, or must be read in parts. */
const MAX_READ_LENGTH = 256 << 20;

/** Remembers memory for one stop, and merges the reads of one turn of the event loop. */
export class BlockCache {
  private readonly blocks = new Map<bigint, Promise<Buffer | undefined>>();
  private wanted: WantedBlock[] = [];
  private readonly blocksPerFetch: number;

  constructor(
    private readonly fetch: RangeFetcher,
    private readonly maxFetchLength: number,
  ) {
    this.blocksPerFetch = Math.max(1, Math.floor(maxFetchLength / BLOCK_SIZE));
  }

  clear(): void {
    this.blocks.clear();
  }

  async read(address: bigint, length: number): Promise<Buffer> {
    if (length === 0) return Buffer.alloc(0);
    const isSane = address >= 0n && length > 0 && length <= MAX_READ_LENGTH;
    if (!isSane || address + BigInt(length) > ADDRESS_LIMIT) throw unreadableAt(address);
    const first = address / BLOCK;
    const start = Number(address % BLOCK);
    if (start + length <= BLOCK_SIZE) {
      const block = await this.block(first);
      if (!block) throw unreadableAt(address);
      return block.subarray(start, start + length);
    }
    const count = Math.ceil((start + length) / BLOCK_SIZE);
    const blocks = await Promise.all(
      Array.from({ length: count }, (_, index) => this.block(first + BigInt(index))),
    );
    const missing = blocks.indexOf(undefined);
    if (missing >= 0) throw unreadableAt(missing ? (first + BigInt(missing)) * BLOCK : address);
    return Buffer.concat(blocks as Buffer[]).subarray(start, start + length);
  }

  private block(index: bigint): Promise<Buffer | undefined> {
    return getOrCreate(this.blocks, index, () => {
      if (this.wanted.length === 0) atEndOfTurn(() => this.flush());
      return new Promise((resolve) => this.wanted.push({ index, resolve }));
    });
  }

  private flush(): void {
    const wanted = this.wanted.sort((left, right) => Number(left.index - right.index));
    this.wanted = [];
    const runs: WantedBlock[][] = [];
    for (const block of wanted) {
      const run = runs.at(-1);
      const isAdjacent = run?.at(-1)?.index === block.index - 1n;
      // lldb-server fills with zeros what it cannot read of a range, so none may leave its page.
      const startsPage = (block.index * BLOCK) % PAGE === 0n;
      if (run && isAdjacent && !startsPage && run.length < this.blocksPerFetch) run.push(block);
      else runs.push([block]);
    }
    for (const run of runs) this.fetchRun(run);
  }

  private fetchRun(run: WantedBlock[]): void {
    const fetched = this.fetchRange((run[0]?.index ?? 0n) * BLOCK, run.length * BLOCK_SIZE);
    run.forEach(({ resolve }, position) => {
      const ownPart = (bytes: Buffer): Buffer | undefined => {
        const part = bytes.subarray(position * BLOCK_SIZE, (position + 1) * BLOCK_SIZE);
        return part.length === BLOCK_SIZE ? part : undefined;
      };
      resolve(fetched.then(ownPart));
    });
  }

  private async fetchRange(address: bigint, length: number): Promise<Buffer> {
    if (length <= this.maxFetchLength) return this.fetch(address, length);
    const half = length / 2;
    const [low, high] = await Promise.all([
      this.fetchRange(address, half),
      this.fetchRange(address + BigInt(half), half),
    ]);
    return low.length === half ? Buffer.concat([low, high]) : low;
  }
}
