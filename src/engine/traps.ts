import { getOrCreate } from '../support/collections.js';
import { ignoreFailure } from '../support/errors.js';
import type { LiveTarget } from '../target/target.js';
import type { Arrival, TrapHandler } from './arrival.js';

/** The traps that one user of them wants: a breakpoint, a step, a watchpoint's scope. */
export class TrapGroup {
  readonly handlers = new Map<bigint, TrapHandler[]>();

  constructor(readonly dispose: () => void) {}

  at(address: bigint, handler: TrapHandler): void {
    getOrCreate(this.handlers, address, () => []).push(handler);
  }
}

/**
 * Shares one process's traps between their users. The target hears only of the difference, and
 * only when asked, so the traps that one `next` leaves serve the next one.
 */
export class TrapTable {
  private readonly groups = new Set<TrapGroup>();

  constructor(private readonly target: LiveTarget) {}

  group(): TrapGroup {
    const group: TrapGroup = new TrapGroup(() => this.groups.delete(group));
    this.groups.add(group);
    return group;
  }

  handlerCountAt(address: bigint): number {
    let count = 0;
    for (const { handlers } of this.groups) count += handlers.get(address)?.length ?? 0;
    return count;
  }

  /** Also runs what a handler adds at the same address, as the thread will not come by again. */
  async fire(arrival: Arrival): Promise<void> {
    for (const group of this.groups) {
      for (const handler of group.handlers.get(arrival.pc) ?? []) await handler(arrival);
    }
  }

  async synchronize(): Promise<void> {
    const { target } = this;
    const wanted = new Set<bigint>();
    for (const group of this.groups)
      for (const address of group.handlers.keys()) wanted.add(address);
    const { traps } = target;
    const unwanted = [...traps].filter((address) => !wanted.has(address));
    const missing = [...wanted].filter((address) => !traps.has(address));
    if (unwanted.length + missing.length === 0) return;
    const outcomes = await Promise.allSettled([
      // It fails for a trap in a library that is gone, which needs no removing.
      ...unwanted.map((address) => target.removeTrap(address).catch(ignoreFailure)),
      ...missing.map((address) => target.insertTrap(address)),
    ]);
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }
}
