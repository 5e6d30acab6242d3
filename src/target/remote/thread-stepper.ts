import type { Architecture } from '../../arch/architecture.js';
import { SondeError } from '../../support/errors.js';
import type { TargetEvent, ThreadHandle } from '../target.js';
import { completeAccess } from './early-watchpoints.js';
import type { Happening } from './happening.js';
import type { HeldSignals } from './held-signals.js';
import { rewindOwnTrap } from './own-traps.js';
import type { RemoteProcess } from './remote-process.js';
import { trapLandings } from './software-step.js';
import type { StubClient } from './stub-client.js';

interface StepperHost {
  /** Undefined once it has ended. */
  process(pid: number): RemoteProcess | undefined;
  /** Has the stub run one instruction of the thread. */
  step(thread: string, signal?: number): Promise<Happening>;
  /** Runs the thread alone, and stops it for any signal. */
  runAlone(thread: string): Promise<Happening>;
  absorb(happening: Happening): Promise<TargetEvent | undefined>;
  postpone(event: TargetEvent): void;
}

/** Runs one instruction of one thread, whatever the stub and the CPU leave undone. */
export class ThreadStepper {
  /** Otherwise it is done with traps. */
  readonly usesStub: boolean;

  constructor(
    private readonly stub: StubClient,
    private readonly arch: Architecture,
    private readonly held: HeldSignals,
    private readonly host: StepperHost,
  ) {
    // qemu would stop in a delay slot, where the pc does not say what runs next.
    this.usesStub = stub.capabilities.singleStep && !arch.instructions.delaySlot;
  }

  async step({ target, thread }: ThreadHandle): Promise<TargetEvent> {
    const handle = { target, thread };
    const watching = this.watchingEarly(handle);
    if (!watching) return this.stepPastSignals(handle);
    const { pc } = await target.registers(thread);
    const event = await this.stepPastSignals(handle);
    const isHeldBack = event.kind === 'stepped' && (await target.registers(thread)).pc === pc;
    return isHeldBack ? this.finishAccess(watching, thread) : event;
  }

  /** Undefined unless a watchpoint has stopped the thread short of its access. */
  async afterEarlyWatchpoint(happening: Happening): Promise<TargetEvent | undefined> {
    const { kind } = happening;
    const watching = (kind === 'watchpoint' || kind === 'signal') && this.watchingEarly(happening);
    if (!watching) return undefined;
    if (kind === 'watchpoint')
      return this.finishAccess(watching, happening.thread, happening.address);
    const isUnexplained = this.stub.capabilities.signals.nameOf(happening.signal) === 'SIGTRAP';
    return isUnexplained ? this.finishAccess(watching, happening.thread) : undefined;
  }

  /** A signal may come instead. */
  async attempt({ target, thread }: ThreadHandle): Promise<Happening> {
    const id = this.stub.threadId(target.pid, thread);
    if (this.held.hasFault(id) && (!this.usesStub || this.stub.capabilities.signalsLapse)) {
      throw new SondeError(
        'the instruction faults, and the stub cannot step into a signal handler; use next or continue',
      );
    }
    // Other signals wait, or the step would land in their handler.
    if (this.usesStub) return this.stepByStub({ target, thread }, id);
    const landings = await trapLandings({ target, thread });
    const happening = await this.host.runAlone(id);
    if (this.host.process(target.pid) === target) await landings.clear();
    if (happening.kind !== 'trap' || happening.thread !== thread) return happening;
    const { pc } = await target.registers(thread);
    return landings.addresses.includes(pc) ? { kind: 'stepped', target, thread } : happening;
  }

  runToTrap(handle: ThreadHandle): Promise<TargetEvent> {
    const id = this.stub.threadId(handle.target.pid, handle.thread);
    return this.stepPastSignals(handle, () => this.host.runAlone(id));
  }

  /** qemu's stub does not, and is known by a query of its own. */
  async stopsOtherThreads(): Promise<boolean> {
    return !(await this.stub.connection.request('qqemu.sstepbits')).startsWith('ENABLE');
  }

  /** lldb-server calls the step over a system call a trap, too. */
  private async stepByStub(handle: ThreadHandle, id: string): Promise<Happening> {
    const { swbreak } = this.stub.capabilities;
    const from = swbreak ? undefined : (await handle.target.registers(handle.thread)).pc;
    const happening = await this.host.step(id, this.held.takeFault(id));
    if (happening.kind === 'trap' && !swbreak) await rewindOwnTrap(happening, from);
    return happening;
  }

  private async stepPastSignals(
    handle: ThreadHandle,
    move = (): Promise<Happening> => this.attempt(handle),
  ): Promise<TargetEvent> {
    for (;;) {
      const happening = await move();
      const event = await this.host.absorb(happening);
      if (event) return event;
      if (happening.kind === 'signal' && this.stub.capabilities.signals.isFault(happening.signal)) {
        return { kind: 'faulted', ...handle };
      }
    }
  }

  private watchingEarly({ target }: ThreadHandle): RemoteProcess | undefined {
    const process = this.arch.watchTrapsEarly ? this.host.process(target.pid) : undefined;
    return process?.watched.size ? process : undefined;
  }

  private async finishAccess(
    target: RemoteProcess,
    thread: number,
    address?: bigint,
  ): Promise<TargetEvent> {
    const step = (): Promise<TargetEvent> => this.stepPastSignals({ target, thread });
    const [first, later] = await completeAccess(target, thread, address, step);
    if (later) this.host.postpone(later);
    return first;
  }
}
