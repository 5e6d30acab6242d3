import type { Architecture } from '../../arch/architecture.js';
import { getOrCreate } from '../../support/collections.js';
import type { ThreadHandle } from '../target.js';
import { RemoteProcess } from './remote-process.js';
import type { StubClient } from './stub-client.js';

/** The processes behind one stub, the oldest first. */
export class ProcessSet {
  private readonly byPid = new Map<number, RemoteProcess>();

  constructor(
    private readonly stub: StubClient,
    private readonly arch: Architecture,
  ) {}

  get firstPid(): number {
    const [pid = 0] = this.byPid.keys();
    return pid;
  }

  get isEmpty(): boolean {
    return this.byPid.size === 0;
  }

  all(): RemoteProcess[] {
    return [...this.byPid.values()];
  }

  /** Undefined once it has ended. */
  find(pid: number): RemoteProcess | undefined {
    return this.byPid.get(pid);
  }

  adopt(pid: number): RemoteProcess {
    return getOrCreate(this.byPid, pid, () => new RemoteProcess(this.stub, pid, this.arch));
  }

  /** After an exec: traps, watchpoints and even the register layout went with the old executable. */
  renew(pid: number): void {
    this.find(pid)?.memory.close();
    this.byPid.set(pid, new RemoteProcess(this.stub, pid, this.arch));
  }

  forget(pid: number): void {
    this.find(pid)?.memory.close();
    this.byPid.delete(pid);
    this.stub.noteSelection(undefined);
  }

  async kill(pid: number): Promise<void> {
    const { connection, capabilities } = this.stub;
    const reply = capabilities.multiprocess
      ? await connection.request(`vKill;${pid.toString(16)}`)
      : '';
    // Some stubs answer this one by hanging up.
    if (reply === '') await connection.request('k').catch(() => {});
    this.forget(pid);
  }

  wireId({ target, thread }: ThreadHandle): string {
    return this.stub.threadId(target.pid, thread);
  }
}
