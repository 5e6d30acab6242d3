import { encodeInteger } from '../support/bytes.js';
import { getOrCreate } from '../support/collections.js';
import { type ExitStatus, ProcessExitedError, SondeError } from '../support/errors.js';
import type { Execution, TargetEvent, ThreadEvent, ThreadId } from '../target/target.js';
import { Arrival } from './arrival.js';
import type { BreakpointTable } from './breakpoints/breakpoint-table.js';
import type { Debuggee } from './debuggee.js';
import type { Operation } from './operation.js';
import { Runner } from './runner.js';
import { StepOutOfTrap } from './stepping/instruction-step.js';
import type { StopCause } from './stop.js';

export interface Stop {
  readonly debuggee: Debuggee;
  readonly thread: ThreadId;
  readonly causes: readonly StopCause[];
}

/** Runs one launch or attach of a program, from stop to stop. */
export class Engine {
  /** A step that another goroutine's stop cut short. `run` carries on with it. */
  operation: Operation | undefined;
  exitStatus: ExitStatus | undefined;

  private readonly runner: Runner;
  /** The length of the program's own trap instruction at an address, or 0. */
  private readonly ownTraps = new Map<bigint, Promise<number>>();
  private isHaltRequested = false;

  constructor(
    private readonly execution: Execution,
    readonly debuggee: Debuggee,
    private readonly breakpoints: BreakpointTable,
  ) {
    this.runner = new Runner(execution);
    breakpoints.addDebuggee(debuggee);
  }

  /** Makes `run` return soon. It holds until `clearHalt`, so it cannot fall between two runs. */
  halt(): void {
    if (!this.isHaltRequested) this.execution.interrupt();
    this.isHaltRequested = true;
  }

  clearHalt(): void {
    this.isHaltRequested = false;
  }

  begin(operation: Operation | undefined): void {
    this.operation?.dispose();
    this.operation = operation;
  }

  /** Throws `ProcessExitedError` when the program ends. */
  async run(from: ThreadId): Promise<Stop> {
    let lastThread = from;
    try {
      for (;;) {
        await this.debuggee.traps.synchronize();
        if (this.isHaltRequested) return this.stopForInterrupt(lastThread);
        const toStep = this.operation?.threadToStep;
        const event = await (toStep ? this.runner.step(toStep) : this.runner.advance());
        if ('thread' in event) lastThread = event.thread;
        const stop = await this.handle(event, toStep !== undefined);
        if (stop) return stop;
      }
    } catch (error) {
      this.begin(undefined);
      throw error;
    }
  }

  async close(how: 'kill' | 'detach'): Promise<void> {
    this.begin(undefined);
    this.breakpoints.removeDebuggee(this.debuggee);
    await this.execution.close(how);
  }

  private async handle(event: TargetEvent, wasStepping: boolean): Promise<Stop | undefined> {
    switch (event.kind) {
      case 'exited':
        this.exitStatus = event.status;
        this.breakpoints.removeDebuggee(this.debuggee);
        throw new ProcessExitedError(event.status);
      case 'thread-exited':
        if (wasStepping) this.begin(undefined);
        return undefined;
      case 'exec':
        throw new SondeError(`the program replaced itself with ${event.path}`);
      case 'suspended':
        return this.stopForInterrupt(event.thread);
      case 'trap':
        return this.arrive(event, false);
      case 'stepped':
      case 'watchpoint':
        return wasStepping ? this.arrive(event, true) : undefined;
      default:
        return undefined;
    }
  }

  private async arrive(event: ThreadEvent, hasStepped: boolean): Promise<Stop | undefined> {
    const { debuggee } = this;
    const { pc } = await event.target.registers(event.thread);
    const arrival = new Arrival(debuggee.runtime, event.thread, pc);
    // Being told of a trap, or landing on one by a step, both count as reaching it.
    this.runner.markReported(event, pc);
    if (hasStepped) await this.operation?.onStepped(arrival);
    else if (await this.skipOwnTrap(event, arrival)) return undefined;
    for (const handler of debuggee.traps.handlersAt(pc)) await handler(arrival);
    if (arrival.causes.length === 0) return undefined;
    if (await this.endsOperation(arrival)) this.begin(undefined);
    return { debuggee, thread: event.thread, causes: arrival.causes };
  }

  /** A step survives tracepoints, and the stops of other goroutines. */
  private async endsOperation(arrival: Arrival): Promise<boolean> {
    const staysStopped = arrival.causes.some((cause) => !('isTrace' in cause && cause.isTrace));
    return staysStopped && ((await this.operation?.follows(arrival)) ?? false);
  }

  /** The stub leaves the pc on a trap of the program's own, where it would fire for ever. */
  private async skipOwnTrap(event: ThreadEvent, { pc }: Arrival): Promise<boolean> {
    const { target, thread } = event;
    const { arch, memory } = target;
    const length = await getOrCreate(this.ownTraps, pc, async () => {
      for (const trap of arch.trapInstructions) {
        if (trap.equals(await memory.read(pc, trap.length))) return trap.length;
      }
      return 0;
    });
    if (length === 0) return false;
    const next = pc + BigInt(length);
    await target.writeRegister(thread, arch.pc, encodeInteger(next, arch.pointerSize, arch));
    this.runner.markReported(event, next);
    this.begin(new StepOutOfTrap(event));
    return true;
  }

  private stopForInterrupt(thread: ThreadId): Stop {
    this.begin(undefined);
    return { debuggee: this.debuggee, thread, causes: [{ kind: 'interrupt' }] };
  }
}
