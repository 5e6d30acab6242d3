import { overlaps, type Span } from '../../arch/effects.js';
import { hex } from '../../support/bytes.js';
import { getOrCreate } from '../../support/collections.js';
import { SondeError } from '../../support/errors.js';
import { type Memory, unreadableAt } from '../memory.js';
import { piecesOf } from './changes.js';
import type { Bytes } from './entry.js';

const BLOCK_SIZE = 256;
const BLOCK = BigInt(BLOCK_SIZE);
/** What a block holds in place of a byte. */
const [AS_NOW, UNREADABLE] = [-1, -2];

/** No more than this is ever logged of a mapping that goes away. */
const MAX_UNMAPPED_READ = 64 << 20;

type Blocks = Map<bigint, Int16Array>;

/** Memory as it was: the bytes that have changed since, laid over the process's own. */
export class PastMemory {
  private readonly blocks: Blocks = new Map();
  /** What has yet to be mapped, the soonest last, with the blocks that it will start with. */
  private readonly holes: { readonly span: Span; readonly blocks: Blocks }[] = [];

  constructor(
    private readonly present: Memory,
    /** Others can write there, and so nothing is known of its past. */
    private readonly shared: readonly Span[],
  ) {}

  clear(): void {
    this.blocks.clear();
  }

  put(span: Span, bytes: Bytes): void {
    let done = 0;
    for (const { address, size } of piecesOf(span, BLOCK_SIZE)) {
      const block = getOrCreate(this.blocks, address / BLOCK, () =>
        new Int16Array(BLOCK_SIZE).fill(AS_NOW),
      );
      const start = Number(address % BLOCK);
      for (let at = 0; at < size; at++) block[start + at] = bytes?.charCodeAt(done++) ?? UNREADABLE;
    }
  }

  undoMapping(span: Span): void {
    this.holes.push({ span, blocks: this.takeBlocks(span) });
  }

  redoMapping(span: Span): void {
    this.takeBlocks(span);
    for (const [index, block] of this.holes.pop()?.blocks ?? []) this.blocks.set(index, block);
  }

  async read(address: bigint, size: number): Promise<Buffer> {
    if (this.shared.some((span) => overlaps(span, { address, size })))
      throw new SondeError(`the memory at ${hex(address)} is shared, so its past is not known`);
    const isCovered = (span: Span): boolean => this.holes.some((hole) => overlaps(hole.span, span));
    // This also turns down a length that makes no sense, before it is cut into pieces.
    const whole = await this.present.read(address, size).catch((error: unknown) => {
      if (!this.blocks.has(address / BLOCK) || size > MAX_UNMAPPED_READ) throw error;
    });
    const parts = piecesOf({ address, size }, BLOCK_SIZE).map(async (piece) => {
      const start = Number(piece.address % BLOCK);
      const old = this.blocks.get(piece.address / BLOCK)?.slice(start, start + piece.size);
      const needsPresent = !old || old.includes(AS_NOW);
      if (old?.includes(UNREADABLE) || (needsPresent && isCovered(piece)))
        throw unreadableAt(piece.address);
      if (!needsPresent) return Uint8Array.from(old);
      const offset = Number(piece.address - address);
      const now =
        whole?.subarray(offset, offset + piece.size) ??
        (await this.present.read(piece.address, piece.size));
      return old
        ? Uint8Array.from(old, (byte, at) => (byte === AS_NOW ? (now[at] ?? 0) : byte))
        : now;
    });
    return Buffer.concat(await Promise.all(parts));
  }

  private takeBlocks(span: Span): Blocks {
    const taken: Blocks = new Map();
    for (const [index, block] of this.blocks) {
      if (overlaps(span, { address: index * BLOCK, size: BLOCK_SIZE })) taken.set(index, block);
    }
    for (const index of taken.keys()) this.blocks.delete(index);
    return taken;
  }
}
