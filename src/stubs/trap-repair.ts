import { closeSync, openSync, readSync, writeSync } from 'node:fs';
import type { Architecture } from '../arch/architecture.js';

/** Remembers the code under each trap of a local process, for when its stub dies with traps in. */
export class TrapRepair {
  private readonly originals = new Map<bigint, Buffer>();
  /** An exec makes it useless, and so keeps the old code out of the new program. */
  private memory: number | undefined;
  private readonly trap: Buffer;

  constructor(pid: number, { trapInstructions: [trap = Buffer.alloc(0)] }: Architecture) {
    this.trap = trap;
    this.memory = attempt(() => openSync(`/proc/${pid}/mem`, 'r+'));
  }

  /** To be called before the first trap goes there. */
  remember(address: bigint): void {
    const original = this.read(address);
    if (original) this.originals.set(address, original);
  }

  repair(): void {
    const { memory } = this;
    for (const [address, original] of this.originals) {
      if (memory !== undefined && this.read(address)?.equals(this.trap))
        attempt(() => writeSync(memory, original, 0, original.length, Number(address)));
    }
  }

  close(): void {
    if (this.memory !== undefined) closeSync(this.memory);
    this.memory = undefined;
  }

  private read(address: bigint): Buffer | undefined {
    const { memory } = this;
    const bytes = Buffer.alloc(this.trap.length);
    if (memory === undefined) return undefined;
    return attempt(() => readSync(memory, bytes, 0, bytes.length, address)) ? bytes : undefined;
  }
}

/** The process may have ended, or unmapped the code. */
function attempt<T>(access: () => T): T | undefined {
  try {
    return access();
  } catch {
    return undefined;
  }
}
