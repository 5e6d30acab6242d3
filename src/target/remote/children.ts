import { ignoreFailure } from '../../support/errors.js';
import type { TargetEvent, ThreadHandle } from '../target.js';
import type { Happening } from './happening.js';
import type { ProcessSet } from './process-set.js';
import type { RemoteProcess } from './remote-process.js';
import { ALL_THREADS, type Resumer } from './resumer.js';
import type { StubClient } from './stub-client.js';

interface ChildrenHost {
  /** Detaches from it, unless children are followed. */
  release(child: RemoteProcess): Promise<void>;
  absorb(happening: Happening): Promise<TargetEvent | undefined>;
  postpone(event: TargetEvent): void;
}

/** Sees a child process through its birth. */
export class Children {
  constructor(
    private readonly stub: StubClient,
    private readonly processes: ProcessSet,
    private readonly resumer: Resumer,
    private readonly host: ChildrenHost,
  ) {}

  /** A child starts with its parent's traps and watchpoints, and would die of the first one that it met. */
  async adopt(parent: ThreadHandle, pid: number, sharesMemory: boolean): Promise<void> {
    const traps = [...parent.target.traps];
    const child = this.processes.adopt(pid);
    const removals = [
      ...traps.map((address) => child.removeTrap(address)),
      ...[...this.processes.adopt(parent.target.pid).watched].map(child.watchpoints.remove),
    ];
    await Promise.all(removals.map((removal) => removal.catch(ignoreFailure)));
    if (sharesMemory) await Promise.all(traps.map((address) => parent.target.removeTrap(address)));
    await this.host.release(child);
    // lldb-server crashes at the next stop if the process that it has selected is gone.
    await this.stub.forProcess(parent.target.pid, async () => {});
    if (!sharesMemory) return;
    await this.awaitVforkEnd(parent, child);
    if (this.processes.find(parent.target.pid) !== parent.target) return;
    await Promise.all(traps.map((address) => parent.target.insertTrap(address)));
  }

  /** The parent has no traps meanwhile, so its other threads must stay stopped. */
  private async awaitVforkEnd(parent: ThreadHandle, child: RemoteProcess): Promise<void> {
    const childId = this.stub.threadId(child.pid, ALL_THREADS);
    while (this.processes.find(parent.target.pid)) {
      const isChildWaiting = this.processes.find(child.pid) === child;
      const threads = [this.processes.wireId(parent), ...(isChildWaiting ? [childId] : [])];
      const happening = await this.resumer.runOnly(threads);
      if (happening.kind === 'vfork-done') return;
      const event = await this.host.absorb(happening);
      if (event) this.host.postpone(event);
    }
  }
}
