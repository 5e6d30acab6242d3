import { encodeInteger } from '../support/bytes.js';
import { type ExitStatus, ProcessExitedError, SondeError } from '../support/errors.js';
import type {
  Destination,
  Execution,
  Reverse,
  TargetEvent,
  ThreadEvent,
  ThreadHandle,
  ThreadId,
} from '../target/target.js';
import { Arrival } from './arrival.js';
import type { BreakpointTable } from './breakpoints/breakpoint-table.js';
import { Calls } from './calls/calls.js';
import type { ConditionRunner } from './conditions/condition-runner.js';
import type { Debuggee } from './debuggee.js';
import type { Operation } from './operation.js';
import { Processes, type ProcessHost } from './processes.js';
import { Runner } from './runner.js';
import { StepOutOfTrap } from './stepping/instruction-step.js';
import { isOnlyTrace, type StopCause } from './stop.js';

export interface Stop {
  readonly debuggee: Debuggee;
  readonly thread: ThreadId;
  readonly causes: readonly StopCause[];
}

export type Direction = 'forward' | 'backward';

/** Runs one launch or attach of a program, from stop to stop. */
export class Engine {
  readonly processes: Processes;
  readonly calls: Calls;
  /** A step that another goroutine's stop cut short. `run` carries on with it. */
  operation: Operation | undefined;
  /** Which way `run` goes. */
  direction: Direction = 'forward';
  conditions: ConditionRunner | undefined;

  private readonly runner: Runner;
  /** Threads on a trap whose handlers want to see where its instruction leads. */
  private readonly curious = new Map<ThreadId, Arrival>();
  private isHaltRequested = false;
  private haltEndsStep = false;

  constructor(
    readonly execution: Execution,
    readonly breakpoints: BreakpointTable,
    host: ProcessHost,
  ) {
    this.runner = new Runner(execution);
    this.calls = new Calls(execution, (handle) => this.setAside(handle));
    this.processes = new Processes(execution, breakpoints, host);
  }

  get exitStatus(): ExitStatus | undefined {
    return this.processes.exitStatus;
  }

  reverse(): Reverse {
    if (this.execution.reverse) return this.execution.reverse;
    throw new SondeError(
      'this is not a recording; type "record" to make one from here, or start with --backend=rr',
    );
  }

  /** Goes straight to another point of the recording. */
  async jumpTo(destination: Destination): Promise<ThreadHandle> {
    const handle = await this.reverse().jumpTo(destination);
    this.begin(undefined);
    this.curious.clear();
    this.runner.forgetProcess(handle.target.pid);
    await this.markStanding(handle);
    await this.processes.of(handle.target)?.libraries.refresh();
    await this.breakpoints.afterJump();
    return handle;
  }

  get isHalting(): boolean {
    return this.isHaltRequested;
  }

  /** Makes `run` return soon. It holds until `clearHalt`, so it cannot fall between two runs. */
  halt({ keepsStep = false } = {}): void {
    this.haltEndsStep ||= !keepsStep;
    if (!this.isHaltRequested) this.execution.interrupt();
    this.isHaltRequested = true;
  }

  clearHalt(): void {
    this.isHaltRequested = false;
    this.haltEndsStep = false;
  }

  begin(operation: Operation | undefined): void {
    this.operation?.dispose();
    this.operation = operation;
  }

  /** Throws `ProcessExitedError` when the last process ends. */
  async run(from: Omit<Stop, 'causes'>, startsUntraced = false): Promise<Stop> {
    // Unknown after an exit, which is the one event that leaves the other processes running.
    let stopped: Omit<Stop, 'causes'> | undefined = from;
    try {
      for (let isUntraced = startsUntraced; ; isUntraced = false) {
        await Promise.all(this.processes.all().map((debuggee) => debuggee.traps.synchronize()));
        await this.conditions?.prepare();
        if (this.isHaltRequested && stopped) return this.stopForInterrupt(stopped);
        const toStep = this.operation?.threadToStep;
        const moving = isUntraced ? this.moveUntraced(from) : this.move(toStep);
        if (this.isHaltRequested) this.execution.interrupt();
        const event = await moving;
        // A recording can have another thread run, and stop, before the one that is to step.
        const isOthers = 'thread' in event && event.thread !== toStep?.thread;
        const stop = await this.handle(event, toStep !== undefined && !isOthers);
        if (stop) return stop;
        stopped = this.placeOf(event);
      }
    } catch (error) {
      this.begin(undefined);
      throw error;
    } finally {
      await this.conditions?.settle();
    }
  }

  async close(how: 'kill' | 'detach'): Promise<void> {
    this.begin(undefined);
    if (how === 'detach') await this.calls.finishAll(this);
    // However that ends, the traps must still come out.
    if (how === 'detach') await this.conditions?.release().catch(() => {});
    this.processes.removeAll();
    await this.execution.close(how);
  }

  private move(toStep: ThreadHandle | undefined): Promise<TargetEvent> {
    if (this.direction === 'forward')
      return toStep ? this.runner.step(toStep) : this.runner.advance();
    this.curious.clear();
    return this.runner.goBack(this.reverse(), toStep);
  }

  private async moveUntraced({ debuggee, thread }: Omit<Stop, 'causes'>): Promise<TargetEvent> {
    const { runUntraced } = await import('./tripwires.js');
    return runUntraced(this, debuggee, thread);
  }

  /** The user has been put on whatever trap is there, and so should not be stopped by it. */
  private async markStanding(handle: ThreadHandle): Promise<void> {
    this.runner.markReported(handle, (await handle.target.registers(handle.thread)).pc);
  }

  private placeOf(event: TargetEvent): Omit<Stop, 'causes'> | undefined {
    const debuggee = 'target' in event ? this.processes.of(event.target) : undefined;
    return debuggee && 'thread' in event ? { debuggee, thread: event.thread } : undefined;
  }

  private async handle(event: TargetEvent, wasStepping: boolean): Promise<Stop | undefined> {
    if (event.kind === 'thread-exited') {
      if (wasStepping) this.begin(undefined);
    } else if (event.kind === 'exited') {
      this.forgetProcess(event.status.pid);
      this.processes.onExit(event.status);
      if (this.processes.exitStatus) throw new ProcessExitedError(this.processes.exitStatus);
    } else if (event.kind === 'exec') {
      this.forgetProcess(event.target.pid);
      await this.processes.onExec(event.target, event.path);
    } else {
      const debuggee = this.processes.of(event.target);
      if (debuggee) return this.handleThreadEvent(debuggee, event, wasStepping);
      // A child that has not exec'd has no traps of ours, so this is its own business.
      if (event.kind !== 'interrupted') await this.execution.detach(event.target);
    }
    return undefined;
  }

  private async handleThreadEvent(
    debuggee: Debuggee,
    event: ThreadEvent,
    wasStepping: boolean,
  ): Promise<Stop | undefined> {
    const { kind, thread } = event;
    if (kind === 'suspended') return this.stopForInterrupt({ debuggee, thread });
    if (kind === 'interrupted' || kind === 'faulted') return undefined;
    if (event.kind === 'boundary') {
      const { edge, message } = event;
      this.begin(undefined);
      if (edge === 'start') await this.markStanding(event);
      return { debuggee, thread, causes: [{ kind: 'boundary', edge, message }] };
    }
    const isBackward = this.direction === 'backward';
    const curious = this.curious.get(thread);
    this.curious.delete(thread);
    // Most steps only take a thread off a trap, and then its registers need not be read.
    if (kind === 'stepped' && !wasStepping && !curious) return undefined;

    const arrival = new Arrival(
      debuggee.runtime,
      thread,
      (await event.target.registers(thread)).pc,
      isBackward,
    );
    for (const handler of curious?.afterInstruction ?? []) await handler(arrival);
    if (kind === 'watchpoint') await this.breakpoints.onAccess(arrival, event.address);
    const isTrapped = kind === 'trap' && !isBackward;
    const flight = isTrapped && (await this.calls.flightAt(debuggee, arrival));
    if (flight) {
      // The function has returned, and with it any step inside.
      if (await this.operation?.follows(arrival)) this.begin(undefined);
      const ended = await flight.resume(arrival);
      return ended && { debuggee, thread, causes: [ended] };
    }
    if (isTrapped && (await this.skipOwnTrap(debuggee, event, arrival.pc))) return undefined;
    if (!isTrapped && wasStepping) await this.operation?.onStepped(arrival);
    // A thread that is shown to the user on a trap has reached it, however it got there.
    if (isTrapped || isBackward || wasStepping || arrival.causes.length > 0)
      await this.reach(debuggee, event, arrival);

    const { causes } = arrival;
    if (causes.length === 0) return undefined;
    // A step survives tracepoints, and the stops of other goroutines.
    if (!isOnlyTrace(causes) && (await this.operation?.follows(arrival))) this.begin(undefined);
    return { debuggee, thread, causes };
  }

  private async reach(debuggee: Debuggee, event: ThreadEvent, arrival: Arrival): Promise<void> {
    this.runner.markReported(event, arrival.pc);
    await debuggee.traps.fire(arrival);
    if (arrival.afterInstruction.length > 0) this.curious.set(event.thread, arrival);
  }

  /** The stub leaves the pc on a trap of the program's own, where it would fire for ever. */
  private async skipOwnTrap(debuggee: Debuggee, event: ThreadEvent, pc: bigint): Promise<boolean> {
    const length = await debuggee.ownTrapLengthAt(pc);
    if (length === 0) return false;
    const { target, thread } = event;
    const { arch } = target;
    const next = pc + BigInt(length);
    await target.writeRegister(thread, arch.pc, encodeInteger(next, arch.pointerSize, arch));
    this.begin(new StepOutOfTrap(event));
    return true;
  }

  private setAside(handle: ThreadHandle): (thread: ThreadId) => void {
    const pc = this.runner.takeReported(handle);
    const curious = this.curious.get(handle.thread);
    this.curious.delete(handle.thread);
    return (thread) => {
      if (pc !== undefined) this.runner.markReported({ ...handle, thread }, pc);
      if (curious) this.curious.set(thread, curious);
    };
  }

  private forgetProcess(pid: number): void {
    this.calls.forgetProcess(pid);
    this.runner.forgetProcess(pid);
    if (this.operation?.pid === pid) this.begin(undefined);
  }

  private stopForInterrupt(place: Omit<Stop, 'causes'>): Stop {
    if (this.haltEndsStep || !this.isHaltRequested) this.begin(undefined);
    return { ...place, causes: [{ kind: 'interrupt' }] };
  }
}
