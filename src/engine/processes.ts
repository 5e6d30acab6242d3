import { type ExitStatus, ignoreFailure } from '../support/errors.js';
import type { Execution, LiveTarget } from '../target/target.js';
import type { BreakpointTable } from './breakpoints/breakpoint-table.js';
import type { Debuggee } from './debuggee.js';

/** What the engine needs from outside when a process execs. */
export interface ProcessHost {
  openDebuggee(target: LiveTarget, path: string): Promise<Debuggee>;
  /** Whether a child that has just exec'd should be debugged. */
  wantsChild(target: LiveTarget): Promise<boolean>;
  onStart(debuggee: Debuggee): void;
  onExit(status: ExitStatus): void;
}

/** The processes under one stub: the one that the user named, and the children being followed. */
export class Processes {
  /** That of the first process, once every process has ended. */
  exitStatus: ExitStatus | undefined;
  private readonly debuggees = new Map<number, Debuggee>();
  private firstPid: number | undefined;
  private firstStatus: ExitStatus | undefined;

  constructor(
    private readonly execution: Execution,
    private readonly breakpoints: BreakpointTable,
    private readonly host: ProcessHost,
  ) {}

  all(): Debuggee[] {
    return [...this.debuggees.values()];
  }

  of(target: LiveTarget): Debuggee | undefined {
    const debuggee = this.debuggees.get(target.pid);
    return debuggee?.target === target ? debuggee : undefined;
  }

  add(debuggee: Debuggee): void {
    this.firstPid ??= debuggee.target.pid;
    this.debuggees.set(debuggee.target.pid, debuggee);
    this.breakpoints.addDebuggee(debuggee);
  }

  /** The first process is followed whatever it becomes. */
  async onExec(target: LiveTarget, path: string): Promise<void> {
    this.remove(target.pid);
    const isFirst = target.pid === this.firstPid;
    const isWanted =
      isFirst || (this.execution.followsChildren && (await this.host.wantsChild(target)));
    const opening = isWanted ? this.host.openDebuggee(target, path) : undefined;
    const debuggee = await (isFirst ? opening : opening?.catch(ignoreFailure));
    if (!debuggee) return this.execution.detach(target);
    this.add(debuggee);
    this.host.onStart(debuggee);
  }

  onExit(status: ExitStatus): void {
    const wasDebugged = this.remove(status.pid);
    if (status.pid === this.firstPid) this.firstStatus = status;
    if (this.debuggees.size === 0) this.exitStatus = this.firstStatus ?? status;
    const isLastWord = this.exitStatus === status;
    if (wasDebugged && !isLastWord) this.host.onExit(status);
  }

  /** Leaves a status, for a restart that then fails to bring a new process. */
  removeAll(): void {
    this.exitStatus ??= { pid: this.firstPid ?? 0, signal: 'SIGKILL' };
    for (const pid of [...this.debuggees.keys()]) this.remove(pid);
  }

  private remove(pid: number): boolean {
    const debuggee = this.debuggees.get(pid);
    if (debuggee) this.breakpoints.removeDebuggee(debuggee);
    return this.debuggees.delete(pid);
  }
}
