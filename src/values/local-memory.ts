import type { WordFormat } from '../support/bytes.js';
import { SondeError } from '../support/errors.js';
import { type Memory, unreadableAt } from '../target/memory.js';

/** Bytes of our own, starting at address 0. */
export class LocalMemory implements Memory {
  constructor(
    readonly format: WordFormat,
    private readonly bytes: Buffer,
  ) {}

  async read(address: bigint, length: number): Promise<Buffer> {
    const start = Number(address);
    if (start < 0 || start + length > this.bytes.length) throw unreadableAt(address);
    return this.bytes.subarray(start, start + length);
  }

  async write(): Promise<void> {
    throw new SondeError('the value is computed, and stored nowhere in the program');
  }
}
