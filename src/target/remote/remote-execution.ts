import type { Architecture } from '../../arch/architecture.js';
import { expectOk } from '../../rsp/replies.js';
import { ignoreFailure } from '../../support/errors.js';
import type {
  Execution,
  LiveTarget,
  SignalScreen,
  Solo,
  TargetEvent,
  ThreadHandle,
} from '../target.js';
import { Children } from './children.js';
import type { Happening } from './happening.js';
import { HeldSignals } from './held-signals.js';
import type { Interrupter } from './interrupter.js';
import { ProcessSet } from './process-set.js';
import type { RemoteProcess } from './remote-process.js';
import { Resumer } from './resumer.js';
import type { StubClient } from './stub-client.js';
import { ThreadStepper } from './thread-stepper.js';
import { type Parent, UntracedRun } from './untraced-run.js';

/** Resumes and stops the processes behind one stub, in all-stop mode. */
export class RemoteExecution implements Execution {
  followsChildren = false;
  readonly solo: Solo = {
    isPossible: () => this.stepper.stopsOtherThreads(),
    run: (handle) => {
      this.resumer.beginRequest();
      return this.stepper.runToTrap(handle);
    },
  };

  readonly untraced: UntracedRun | undefined;

  private readonly processes: ProcessSet;
  private readonly held: HeldSignals;
  private readonly resumer: Resumer;
  private readonly stepper: ThreadStepper;
  private readonly children: Children;
  /** Stops that came while only some threads ran; they are reported before anything runs again. */
  private readonly postponed: TargetEvent[] = [];

  constructor(
    private readonly stub: StubClient,
    arch: Architecture,
    interrupter: Interrupter,
    private readonly endStub: () => Promise<void>,
    parent?: Parent,
  ) {
    this.held = new HeldSignals(stub.capabilities.signals);
    this.processes = new ProcessSet(stub, arch);
    this.resumer = new Resumer(stub, this.processes, this.held, interrupter, (happening) =>
      this.absorb(happening),
    );
    this.stepper = new ThreadStepper(stub, arch, this.held, {
      process: (pid) => this.processes.find(pid),
      step: (thread, signal) => this.resumer.step(thread, signal),
      runAlone: (thread) => this.resumer.runAlone(thread),
      absorb: (happening) => this.absorb(happening),
      postpone: (event) => this.postponed.push(event),
    });
    this.children = new Children(stub, this.processes, this.resumer, {
      release: async (child) => {
        if (!this.followsChildren) await this.detach(child);
      },
      absorb: (happening) => this.absorb(happening),
      postpone: (event) => this.postponed.push(event),
    });
    this.untraced =
      parent &&
      new UntracedRun(stub, this.processes, {
        parent,
        isOwed: () => !this.held.isEmpty || this.resumer.owesStop,
        detach: (process) => this.letGo(process),
        postpone: (event) => this.postponed.push(event),
      });
  }

  get canFollowChildren(): boolean {
    return this.resumer.resumesSeveralProcesses;
  }

  process(pid: number): RemoteProcess {
    return this.processes.adopt(pid);
  }

  noteFirstStop(handle: ThreadHandle, signal: number): void {
    this.resumer.noteFirstStop(handle, signal);
  }

  async resume(): Promise<TargetEvent> {
    this.resumer.beginRequest();
    for (;;) {
      const event =
        this.postponed.shift() ??
        (await this.absorb(this.resumer.unabsorbed.shift() ?? (await this.resumeOnce())));
      if (event && event.kind !== 'stepped') return event;
    }
  }

  step(handle: ThreadHandle): Promise<TargetEvent> {
    this.resumer.beginRequest();
    return this.stepper.step(handle);
  }

  screenSignals(screen: SignalScreen | undefined): void {
    this.resumer.screen = screen;
  }

  sendSignal(handle: ThreadHandle, name: NodeJS.Signals): void {
    this.held.hold(this.processes.wireId(handle), this.stub.capabilities.signals.numberOf(name));
  }

  interrupt(): void {
    this.untraced?.interrupt();
    this.resumer.interrupt();
  }

  async detach({ pid }: LiveTarget): Promise<void> {
    await this.letGo(this.processes.adopt(pid));
    this.processes.forget(pid);
    this.resumer.withdrawInterrupt(pid);
  }

  async close(how: 'kill' | 'detach'): Promise<void> {
    try {
      if (!this.stub.connection.isOpen) return;
      if (how === 'detach') await this.absorbQueued();
      if (how === 'detach') await this.meetLateInterrupt();
      if (how === 'detach') await this.deliverHeldSignals();
      for (const process of this.processes.all().reverse()) {
        if (how === 'detach') await this.detach(process);
        else await this.processes.kill(process.pid);
      }
    } finally {
      for (const { memory } of this.processes.all()) memory.close();
      await this.stub.connection.close();
      await this.endStub();
    }
  }

  private async letGo(process: RemoteProcess): Promise<void> {
    const { pid } = process;
    await Promise.all([this.disarm(process), this.resumer.prepareDetach()]);
    const packet = this.stub.capabilities.multiprocess ? `D;${pid.toString(16)}` : 'D';
    await expectOk(this.stub.connection.request(packet), `detach from process ${pid}`);
  }

  private resumeOnce(): Promise<Happening> {
    const crowded = this.stepper.usesStub && this.held.threadWithSeveral();
    if (crowded) return this.resumer.step(crowded, this.held.take(crowded));
    return this.resumer.runAll();
  }

  /** Deals with what is no concern of the caller's, and returns the rest. */
  private async absorb(happening: Happening): Promise<TargetEvent | undefined> {
    const access = await this.stepper.afterEarlyWatchpoint(happening);
    if (access) return access;
    switch (happening.kind) {
      case 'signal':
        if (happening.signal !== 0 && (await this.admits(happening, happening.signal))) {
          this.held.hold(this.processes.wireId(happening), happening.signal);
        }
        return undefined;
      case 'fork':
      case 'vfork':
        await this.children.adopt(happening, happening.child, happening.kind === 'vfork');
        return undefined;
      case 'vfork-done':
        return undefined;
      case 'exec':
        if (!this.stub.capabilities.stopsTogether) await this.dropStrayStop(happening);
        return happening;
      default:
        return happening;
    }
  }

  private async admits(handle: ThreadHandle, signal: number): Promise<boolean> {
    const name = this.stub.capabilities.signals.nameOf(signal);
    const { screen } = this.resumer;
    const screened = screen?.signals.find((each) => each === name);
    return screened && screen ? screen.admits(handle, screened) : true;
  }

  /**
   * gdbserver forgets a SIGSTOP that it sent to a thread that was in the middle of an exec. Left
   * pending, it would stop a child that we let go. One step ends the system call, the next meets it.
   */
  private async dropStrayStop(handle: ThreadHandle): Promise<void> {
    for (let count = 0; count < 2 && this.processes.find(handle.target.pid); count++) {
      const event = await this.absorb(await this.stepper.attempt(handle));
      if (event?.kind === 'exited') this.postponed.push(event);
    }
  }

  /** A child whose birth is still queued would stay with the stub, and its parent would wait for it. */
  private async absorbQueued(): Promise<void> {
    for (const happening of this.resumer.unabsorbed.splice(0))
      if (['fork', 'vfork', 'signal'].includes(happening.kind)) await this.absorb(happening);
  }

  /** A SIGINT that another stop overtook would kill the program once it was let go. */
  private async meetLateInterrupt(): Promise<void> {
    const taker = this.resumer.takerOfLateInterrupt();
    if (!taker) return;
    await this.disarm(this.processes.adopt(taker.target.pid));
    await this.step(taker).catch(ignoreFailure);
  }

  /** Detaching can carry no signal of our choice, so the program runs for a moment to get them. */
  private async deliverHeldSignals(): Promise<void> {
    if (this.held.isEmpty) return;
    await Promise.all(this.processes.all().map((process) => this.disarm(process)));
    while (!this.held.isEmpty && !this.processes.isEmpty) {
      const stopped = this.resumeOnce();
      this.interrupt();
      await this.absorb(await stopped);
    }
  }

  private async disarm(process: RemoteProcess): Promise<void> {
    const removals = [
      ...[...process.traps].map((address) => process.removeTrap(address)),
      ...[...process.watched].map((range) => process.watchpoints.remove(range)),
    ];
    // A trap in a library that has been unloaded cannot be removed, and need not be.
    await Promise.all(removals.map((removal) => removal.catch(ignoreFailure)));
  }
}
