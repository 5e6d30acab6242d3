import { setTimeout as sleep } from 'node:timers/promises';
import { parseStopReply } from '../../rsp/stop-reply.js';
import { ConnectionLostError, SondeError } from '../../support/errors.js';
import type { TargetEvent, Untraced } from '../target.js';
import { signalIfAlive } from './interrupter.js';
import { readExecutablePath } from './loaded-images.js';
import { type ChildState, stateOfChild } from './local-process.js';
import type { ProcessSet } from './process-set.js';
import type { RemoteProcess } from './remote-process.js';
import type { StubClient } from './stub-client.js';

/** A local stub that started the program, leaves it unreaped after a detach, and can attach again. */
export interface Parent {
  /** Sees to it that the process does not outlive the stub. */
  guard(pid: number): void;
}

interface UntracedHost {
  readonly parent: Parent;
  /** Whether the stub or sonde still has something to deliver. */
  isOwed(): boolean;
  /** Takes every trap out, too. */
  detach(process: RemoteProcess): Promise<void>;
  postpone(event: TargetEvent): void;
}

/** Nobody is told what the process does, so it is looked at: often at first, for a short run. */
const [SHORTEST_WAIT_MS, LONGEST_WAIT_MS] = [1, 50];
const GROWTH = 1.1;

export class UntracedRun implements Untraced {
  private isRunning = false;
  private isInterrupted = false;

  constructor(
    private readonly stub: StubClient,
    private readonly processes: ProcessSet,
    private readonly host: UntracedHost,
  ) {}

  /** Sandboxes that imitate Linux leave the stack's start at 0, and the exit status too. */
  isPossible(): boolean {
    const { processes, host } = this;
    const { stackStart = '0' } = stateOfChild(processes.firstPid) ?? {};
    return processes.all().length === 1 && !host.isOwed() && stackStart !== '0';
  }

  async run(): Promise<boolean> {
    const { stub, processes, host } = this;
    const pid = processes.firstPid;
    const process = processes.adopt(pid);
    const stackStart = stateOfChild(pid)?.stackStart;
    const hasExeced = (now: ChildState): boolean => ![stackStart, '0'].includes(now.stackStart);
    [this.isRunning, this.isInterrupted] = [true, false];
    let state: ChildState;
    try {
      host.parent.guard(pid);
      // Otherwise the stub would only wait for the process to end.
      await stub.connection.request('!');
      await host.detach(process);
      process.forgetState();
      state = await this.waitForRest(pid, hasExeced);
    } finally {
      this.isRunning = false;
    }
    if (state.exit) {
      processes.forget(pid);
      host.postpone({ kind: 'exited', status: state.exit });
      return false;
    }
    await this.attach(pid);
    if (!hasExeced(state)) return true;
    processes.renew(pid);
    const path = (await readExecutablePath(stub, pid)) ?? '';
    host.postpone({ kind: 'exec', path, target: processes.adopt(pid), thread: pid });
    return false;
  }

  interrupt(): void {
    this.isInterrupted = true;
  }

  signal(name: NodeJS.Signals): boolean {
    if (this.isRunning) signalIfAlive(this.processes.firstPid, name);
    return this.isRunning;
  }

  /** gdbserver quits if an attach fails, so the process is stopped first, and cannot end meanwhile. */
  private async waitForRest(
    pid: number,
    hasExeced: (state: ChildState) => boolean,
  ): Promise<ChildState> {
    const { connection } = this.stub;
    for (let waitMs = SHORTEST_WAIT_MS; ; waitMs = Math.min(waitMs * GROWTH, LONGEST_WAIT_MS)) {
      const state = stateOfChild(pid);
      if (!state || !connection.isOpen) {
        // It fails with the stub's last words.
        await connection.request('!');
        throw new ConnectionLostError(`process ${pid} has ended, and left no status; use --traced`);
      }
      if (state.exit || state.isStopped) return state;
      if (this.isInterrupted || hasExeced(state)) {
        signalIfAlive(pid, 'SIGSTOP');
        waitMs = SHORTEST_WAIT_MS;
      }
      await sleep(waitMs);
    }
  }

  private async attach(pid: number): Promise<void> {
    const { stub } = this;
    const reply = await stub.connection.request(`vAttach;${pid.toString(16)}`);
    if (!reply.startsWith('T') || parseStopReply(reply).kind !== 'stopped') {
      signalIfAlive(pid, 'SIGKILL');
      throw new SondeError(
        `process ${pid} has stopped, and no longer lets the stub trace it; use --traced`,
      );
    }
    stub.noteSelection(undefined);
    // This ends the kernel's own stop, and drops the SIGSTOP that the attach sent to each thread.
    signalIfAlive(pid, 'SIGCONT');
  }
}
