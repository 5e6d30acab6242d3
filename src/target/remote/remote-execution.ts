import type { Architecture } from '../../arch/architecture.js';
import { expectOk } from '../../rsp/replies.js';
import { parseStopReply, type ThreadStop } from '../../rsp/stop-reply.js';
import { getOrCreate } from '../../support/collections.js';
import { ConnectionLostError, ignoreFailure } from '../../support/errors.js';
import type {
  Execution,
  LiveTarget,
  SignalScreen,
  Solo,
  TargetEvent,
  ThreadHandle,
} from '../target.js';
import type { Happening } from './happening.js';
import { HeldSignals } from './held-signals.js';
import type { Interrupter } from './interrupter.js';
import { readExecutablePath } from './loaded-images.js';
import { undeliverable } from './mach-exceptions.js';
import { rewindOwnTrap } from './own-traps.js';
import { RemoteProcess } from './remote-process.js';
import { SignalPassing } from './signal-passing.js';
import { classifyStop, otherStoppedThreads } from './stop-classifier.js';
import type { StubClient } from './stub-client.js';
import { ThreadStepper } from './thread-stepper.js';

const ALL_THREADS = -1;
const STOPS_OF_DEBUGGERS = ['SIGTRAP', 'SIGSTOP', 'SIGINT'];

/** Resumes and stops the processes behind one stub, in all-stop mode. */
export class RemoteExecution implements Execution {
  followsChildren = false;
  readonly solo: Solo = {
    isPossible: () => this.stepper.stopsOtherThreads(),
    run: (handle) => {
      this.owesInterrupt = false;
      return this.stepper.runToTrap(handle);
    },
  };

  private readonly processes = new Map<number, RemoteProcess>();
  private readonly held: HeldSignals;
  private passing: SignalPassing;
  private screen: SignalScreen | undefined;
  private readonly stepper: ThreadStepper;
  /** What other threads stopped for, together with the one that reported. */
  private readonly unabsorbed: Happening[] = [];
  /** Stops that came while only some threads ran; they are reported before anything runs again. */
  private readonly postponed: TargetEvent[] = [];
  private readonly interrupted = new Set<number>();
  private interruptsInFlight = 0;
  private isRunning = false;
  /** An interrupt that came between two runs of one `resume` or `step`. */
  private owesInterrupt = false;
  private isAttachStopDue = false;

  constructor(
    private readonly stub: StubClient,
    private readonly arch: Architecture,
    private readonly interrupter: Interrupter,
    private readonly endStub: () => Promise<void>,
  ) {
    this.held = new HeldSignals(stub.capabilities.signals);
    this.passing = new SignalPassing(stub, interrupter);
    this.stepper = new ThreadStepper(stub, arch, this.held, {
      process: (pid) => this.processes.get(pid),
      step: (thread, signal) => this.run([action('s', thread, signal)]),
      runAlone: (thread) => this.runAlone(thread),
      absorb: (happening) => this.absorb(happening),
      postpone: (event) => this.postponed.push(event),
    });
  }

  get canFollowChildren(): boolean {
    const { multiprocess, stopsTogether } = this.stub.capabilities;
    // Stubs of the second kind can resume only one process at a time.
    return multiprocess && !stopsTogether;
  }

  process(pid: number): RemoteProcess {
    return getOrCreate(this.processes, pid, () => new RemoteProcess(this.stub, pid, this.arch));
  }

  /** A signal of the program's can overtake the SIGSTOP of gdbserver's attach, which comes later. */
  noteFirstStop(handle: ThreadHandle, signal: number): void {
    const { signals, stopsTogether } = this.stub.capabilities;
    if (stopsTogether || signal === 0 || STOPS_OF_DEBUGGERS.includes(signals.nameOf(signal)))
      return;
    this.held.hold(this.wireId(handle), signal);
    this.isAttachStopDue = true;
  }

  async resume(): Promise<TargetEvent> {
    this.owesInterrupt = false;
    for (;;) {
      const event =
        this.postponed.shift() ??
        (await this.absorb(this.unabsorbed.shift() ?? (await this.resumeOnce())));
      if (event && event.kind !== 'stepped') return event;
    }
  }

  step(handle: ThreadHandle): Promise<TargetEvent> {
    this.owesInterrupt = false;
    return this.stepper.step(handle);
  }

  screenSignals(screen: SignalScreen | undefined): void {
    this.screen = screen;
  }

  sendSignal(handle: ThreadHandle, name: NodeJS.Signals): void {
    this.held.hold(this.wireId(handle), this.stub.capabilities.signals.numberOf(name));
  }

  interrupt(): void {
    const [pid] = this.processes.keys();
    this.owesInterrupt = !this.isRunning;
    if (!this.isRunning || pid === undefined) return;
    this.interruptsInFlight++;
    this.interrupted.add(pid);
    this.interrupter.send(pid);
  }

  async detach({ pid }: LiveTarget): Promise<void> {
    await Promise.all([this.disarm(this.process(pid)), this.passing.prepareDetach()]);
    const packet = this.stub.capabilities.multiprocess ? `D;${pid.toString(16)}` : 'D';
    await expectOk(this.stub.connection.request(packet), `detach from process ${pid}`);
    this.forget(pid);
    if (this.interruptsInFlight > 0 && this.interrupted.has(pid)) this.interrupter.withdraw?.(pid);
  }

  async close(how: 'kill' | 'detach'): Promise<void> {
    try {
      if (!this.stub.connection.isOpen) return;
      if (how === 'detach') await this.deliverHeldSignals();
      for (const process of [...this.processes.values()].reverse()) {
        if (how === 'detach') await this.detach(process);
        else await this.kill(process);
      }
    } finally {
      this.stub.connection.close();
      await this.endStub();
    }
  }

  private resumeOnce(): Promise<Happening> {
    const crowded = this.stepper.usesStub && this.held.threadWithSeveral();
    if (crowded) return this.run([action('s', crowded, this.held.take(crowded))]);
    const lapsed = this.held.takeLapsed();
    const signalled = this.held.takeOneEach().map(([id, signal]) => action('c', id, signal));
    // lldb-server takes a bare `c` beside another action for a second process to resume.
    const { multiprocess } = this.stub.capabilities;
    const everything =
      multiprocess && !this.canFollowChildren
        ? action('c', this.stub.threadId(this.firstPid(), ALL_THREADS))
        : 'c';
    const stopped = this.run([...signalled, everything], { raised: lapsed });
    // The program might never stop again by itself.
    if (lapsed === undefined && this.held.hasLapsed) this.interrupt();
    return stopped;
  }

  /** A handler that ran with the other threads stopped could wait for them for ever. */
  private async runAlone(thread: string): Promise<Happening> {
    const { stub } = this;
    if (stub.capabilities.passesSignals !== 'never') await stub.connection.request('QPassSignals:');
    this.passing = new SignalPassing(stub, this.interrupter);
    return this.run([action('c', thread)], { passesSignals: false });
  }

  /** A `raised` signal is sent to the process, which reports it like any other. */
  private async run(
    actions: string[],
    { raised, passesSignals = true }: { raised?: number; passesSignals?: boolean } = {},
  ): Promise<Happening> {
    const { connection, capabilities } = this.stub;
    const isStep = /^s/i.test(actions[0] ?? '');
    for (const process of this.processes.values()) process.forgetState();
    if (capabilities.signalsLapse) this.held.lapse();
    this.isRunning = true;
    const running = [
      passesSignals && this.passing.prepare(isStep, this.screen?.signals),
      connection.resume(raised ? `C${signalDigits(raised)}` : `vCont;${actions.join(';')}`),
    ] as const;
    if (this.owesInterrupt) this.interrupt();
    const [, text] = await Promise.all(running).finally(() => {
      this.isRunning = false;
    });
    const reply = parseStopReply(text);
    this.stub.noteSelection(undefined);
    if (reply.kind === 'nothing-resumed') return { kind: 'thread-exited' };
    if (reply.kind === 'stopped') {
      // Whatever comes before the echo is dropped, and so cannot answer the next resume.
      if (capabilities.repeatsStops && this.interruptsInFlight > 0)
        await connection.request('qEcho:1');
      // A thread that did not run still shows why it stopped the last time.
      if (capabilities.stopsTogether && actions.some((sent) => /^c(:.*-1)?$/.test(sent)))
        await this.collectOtherStops(reply);
      return this.interpret(reply, isStep);
    }
    const pid = reply.pid ?? this.firstPid();
    this.forget(pid);
    const how =
      reply.kind === 'exited'
        ? { code: reply.code }
        : { signal: capabilities.signals.nameOf(reply.signal) };
    return { kind: 'exited', status: { pid, ...how } };
  }

  private async collectOtherStops(stop: ThreadStop): Promise<void> {
    const pid = stop.thread?.pid ?? this.firstPid();
    for (const thread of otherStoppedThreads(stop)) {
      const packet = `qThreadStopInfo${thread.toString(16)}`;
      const reply = parseStopReply(
        await this.stub.forProcess(pid, (connection) => connection.request(packet)),
      );
      const happening = reply.kind === 'stopped' ? await this.interpret(reply, false) : undefined;
      // Held at once, since a step of that thread may come before the next resume.
      if (happening?.kind === 'signal') await this.absorb(happening);
      else if (happening && happening.kind !== 'trap') this.unabsorbed.push(happening);
    }
  }

  private async interpret(stop: ThreadStop, isStep: boolean): Promise<Happening> {
    const { stub, interrupter } = this;
    if (!stop.thread) throw new ConnectionLostError('the stub did not say which thread stopped');
    const pid = stop.thread.pid ?? this.firstPid();
    if (!stub.capabilities.threadSuffix) stub.noteSelection(pid);
    const meaning = classifyStop(stop, isStep, stub.capabilities);
    // Traps, watchpoints and even the register layout went with the old executable.
    if (meaning.kind === 'exec') this.processes.set(pid, new RemoteProcess(stub, pid, this.arch));
    const handle = { target: this.process(pid), thread: stop.thread.tid };

    if (meaning.kind === 'exec')
      return {
        kind: 'exec',
        path: meaning.path ?? (await readExecutablePath(stub, pid)) ?? '',
        ...handle,
      };
    if (meaning.kind === 'trap' && !isStep && !stub.capabilities.swbreak)
      await rewindOwnTrap(handle);
    if (meaning.kind === 'undeliverable')
      throw undeliverable(meaning.exception, await handle.target.registers(handle.thread));
    if (meaning.kind !== 'signal') return { ...meaning, ...handle };
    const name = stub.capabilities.signals.nameOf(meaning.signal);
    if (name === 'SIGILL' && this.arch.trapIsIllegal && (await rewindOwnTrap(handle))) {
      return { kind: 'trap', ...handle };
    }
    if (name === 'SIGSTOP' && this.isAttachStopDue) {
      this.isAttachStopDue = false;
      return { kind: 'interrupted', ...handle };
    }
    if (name === interrupter.signal && this.interruptsInFlight > 0) {
      this.interruptsInFlight--;
      return { kind: 'interrupted', ...handle };
    }
    return name === 'SIGSTOP' ? { kind: 'suspended', ...handle } : { ...meaning, ...handle };
  }

  /** Deals with what is no concern of the caller's, and returns the rest. */
  private async absorb(happening: Happening): Promise<TargetEvent | undefined> {
    const access = await this.stepper.afterEarlyWatchpoint(happening);
    if (access) return access;
    switch (happening.kind) {
      case 'signal':
        if (happening.signal !== 0 && (await this.admits(happening, happening.signal))) {
          this.held.hold(this.wireId(happening), happening.signal);
        }
        return undefined;
      case 'fork':
      case 'vfork':
        await this.adoptChild(happening, happening.child, happening.kind === 'vfork');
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
    const screened = this.screen?.signals.find((each) => each === name);
    return screened && this.screen ? this.screen.admits(handle, screened) : true;
  }

  /**
   * gdbserver forgets a SIGSTOP that it sent to a thread that was in the middle of an exec. Left
   * pending, it would stop a child that we let go. One step ends the system call, the next meets it.
   */
  private async dropStrayStop(handle: ThreadHandle): Promise<void> {
    for (let count = 0; count < 2 && this.processes.has(handle.target.pid); count++) {
      const event = await this.absorb(await this.stepper.attempt(handle));
      if (event?.kind === 'exited') this.postponed.push(event);
    }
  }

  /** A child starts with its parent's traps, and would die of the first one that it met. */
  private async adoptChild(
    parent: ThreadHandle,
    pid: number,
    sharesMemory: boolean,
  ): Promise<void> {
    const traps = [...parent.target.traps];
    const child = this.process(pid);
    await Promise.all(traps.map((address) => child.removeTrap(address).catch(ignoreFailure)));
    if (sharesMemory) await Promise.all(traps.map((address) => parent.target.removeTrap(address)));
    if (!this.followsChildren) await this.detach(child);
    if (!sharesMemory) return;
    await this.awaitVforkEnd(parent, child);
    if (this.processes.get(parent.target.pid) !== parent.target) return;
    await Promise.all(traps.map((address) => parent.target.insertTrap(address)));
  }

  /** The parent has no traps meanwhile, so its other threads must stay stopped. */
  private async awaitVforkEnd(parent: ThreadHandle, child: RemoteProcess): Promise<void> {
    const childId = this.stub.threadId(child.pid, ALL_THREADS);
    while (this.processes.has(parent.target.pid)) {
      const isChildWaiting = this.processes.get(child.pid) === child;
      const actions = [this.wireId(parent), ...(isChildWaiting ? [childId] : [])];
      const happening = await this.run(actions.map((thread) => action('c', thread)));
      if (happening.kind === 'vfork-done') return;
      const event = await this.absorb(happening);
      if (event) this.postponed.push(event);
    }
  }

  /** Detaching can carry no signal of our choice, so the program runs for a moment to get them. */
  private async deliverHeldSignals(): Promise<void> {
    if (this.held.isEmpty) return;
    await Promise.all([...this.processes.values()].map((process) => this.disarm(process)));
    while (!this.held.isEmpty && this.processes.size > 0) {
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

  private async kill({ pid }: RemoteProcess): Promise<void> {
    const { connection, capabilities } = this.stub;
    const reply = capabilities.multiprocess
      ? await connection.request(`vKill;${pid.toString(16)}`)
      : '';
    // Some stubs answer this one by hanging up.
    if (reply === '') await connection.request('k').catch(() => {});
    this.forget(pid);
  }

  private forget(pid: number): void {
    this.processes.delete(pid);
    this.stub.noteSelection(undefined);
  }

  private firstPid(): number {
    const [pid = 0] = this.processes.keys();
    return pid;
  }

  private wireId({ target, thread }: ThreadHandle): string {
    return this.stub.threadId(target.pid, thread);
  }
}

function action(verb: 'c' | 's', thread: string, signal?: number): string {
  if (!signal) return `${verb}:${thread}`;
  return `${verb.toUpperCase()}${signalDigits(signal)}:${thread}`;
}

function signalDigits(signal: number): string {
  return signal.toString(16).padStart(2, '0');
}
