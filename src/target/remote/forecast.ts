import { BLOCK_SIZE } from '../block-cache.js';
import type { ThreadId } from '../target.js';

/** Reads into the process's caches. */
export interface Fetcher {
  block(address: bigint): Promise<unknown>;
  registers(thread: ThreadId): Promise<unknown>;
  threads(): Promise<unknown>;
}

/** They bound what a wrong guess can cost. */
const MAX_BLOCKS = 48;
const MAX_THREADS = 32;
const BLOCK = BigInt(BLOCK_SIZE);

class Needs {
  readonly blocks = new Set<bigint>();
  readonly threads = new Set<ThreadId>();
  listsThreads = false;
}

/**
 * One stop needs much the same as the last: a g, a stack, what the locals point to. Found afresh,
 * each pointer would cost a round trip, so the first read of a stop takes all of those along.
 */
export class Forecast {
  private needs = new Needs();
  /** Set until the stop's first read. A stop with none, such as a step off a trap, passes it on. */
  private due: Needs | undefined;

  constructor(
    private readonly fetcher: Fetcher,
    private readonly isWanted: boolean,
  ) {}

  onRun(): void {
    if (this.isWanted) this.due ??= this.needs;
    this.needs = new Needs();
  }

  memory<T>(address: bigint, length: number, reading: Promise<T>): Promise<T> {
    const { blocks } = this.needs;
    if (blocks.size < MAX_BLOCKS) {
      const end = address + BigInt(length);
      for (let at = address - (address % BLOCK); at < end && blocks.size < MAX_BLOCKS; at += BLOCK)
        blocks.add(at);
    }
    return this.along(reading);
  }

  registers<T>(thread: ThreadId, reading: Promise<T>): Promise<T> {
    if (this.needs.threads.size < MAX_THREADS) this.needs.threads.add(thread);
    return this.along(reading);
  }

  threads<T>(reading: Promise<T>): Promise<T> {
    this.needs.listsThreads = true;
    return this.along(reading);
  }

  /** The reader waits for the guesses too, so that none is still under way when the program runs. */
  private along<T>(reading: Promise<T>): Promise<T> {
    const { due, fetcher } = this;
    if (!due) return reading;
    this.due = undefined;
    const guesses = [...due.blocks].map((address) => fetcher.block(address));
    // Unless all threads were wanted, it was the one that stopped, and may be another now.
    if (due.listsThreads)
      guesses.push(fetcher.threads(), ...[...due.threads].map((id) => fetcher.registers(id)));
    return Promise.allSettled([reading, ...guesses]).then(() => reading);
  }
}
