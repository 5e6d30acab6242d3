import { parseStopReply, type ThreadStop } from '../../rsp/stop-reply.js';
import { type ExitStatus, ignoreFailure } from '../../support/errors.js';
import type { SignalScreen, ThreadHandle } from '../target.js';
import type { Happening } from './happening.js';
import type { HeldSignals } from './held-signals.js';
import type { Interrupter } from './interrupter.js';
import { readExecutablePath } from './loaded-images.js';
import { watchForLostExit } from './lost-exit.js';
import { undeliverable } from './mach-exceptions.js';
import { rewindOwnTrap } from './own-traps.js';
import type { ProcessSet } from './process-set.js';
import { SignalPassing } from './signal-passing.js';
import { classifyStop, otherStoppedThreads } from './stop-classifier.js';
import type { StubClient } from './stub-client.js';

export const ALL_THREADS = -1;
const STOPS_OF_DEBUGGERS = ['SIGTRAP', 'SIGSTOP', 'SIGINT'];

/** Sends one resume at a time, and says what the stop that answers it means. */
export class Resumer {
  screen: SignalScreen | undefined;
  /** What other threads stopped for, together with the one that reported. */
  readonly unabsorbed: Happening[] = [];

  private passing: SignalPassing;
  private readonly interrupted = new Set<number>();
  private interruptsInFlight = 0;
  /** The `siginfo_t` of our last SIGINT, while those still in flight may have merged with it. */
  private mergedInto: Buffer | undefined;
  private isRunning = false;
  /** An interrupt that came between two runs of one request. */
  private owesInterrupt = false;
  private isAttachStopDue = false;
  private last: Happening | undefined;

  constructor(
    private readonly stub: StubClient,
    private readonly processes: ProcessSet,
    private readonly held: HeldSignals,
    private readonly interrupter: Interrupter,
    private readonly absorb: (happening: Happening) => Promise<unknown>,
  ) {
    this.passing = new SignalPassing(stub, interrupter);
  }

  get resumesSeveralProcesses(): boolean {
    const { multiprocess, stopsTogether } = this.stub.capabilities;
    return multiprocess && !stopsTogether;
  }

  /** Whether a stop is queued, or has been asked for and has yet to come. */
  get owesStop(): boolean {
    return this.unabsorbed.length > 0 || this.interruptsInFlight > 0;
  }

  /** A signal of the program's can overtake the SIGSTOP of gdbserver's attach, which comes later. */
  noteFirstStop(handle: ThreadHandle, signal: number): void {
    const { signals, stopsTogether } = this.stub.capabilities;
    if (stopsTogether || signal === 0 || STOPS_OF_DEBUGGERS.includes(signals.nameOf(signal)))
      return;
    this.held.hold(this.processes.wireId(handle), signal);
    this.isAttachStopDue = true;
  }

  /** An interrupt from before it was meant for an earlier request. */
  beginRequest(): void {
    this.owesInterrupt = false;
  }

  interrupt(): void {
    this.owesInterrupt = !this.isRunning;
    if (!this.isRunning || this.processes.isEmpty) return;
    const pid = this.processes.firstPid;
    this.mergedInto = undefined;
    this.interruptsInFlight++;
    this.interrupted.add(pid);
    this.interrupter.send(pid);
    this.stub.connection.expectStop();
  }

  prepareDetach(): Promise<void> {
    return this.passing.prepareDetach();
  }

  /** If a SIGINT of ours may still be pending: a thread that can take a step without blocking. */
  takerOfLateInterrupt(): ThreadHandle | undefined {
    const { last } = this;
    if (this.interruptsInFlight === 0 || this.interrupter.signal !== 'SIGINT') return undefined;
    const isAtWork =
      last?.kind === 'trap' || last?.kind === 'stepped' || last?.kind === 'watchpoint';
    return isAtWork && this.processes.find(last.target.pid) ? last : undefined;
  }

  withdrawInterrupt(pid: number): void {
    if (this.interruptsInFlight > 0 && this.interrupted.has(pid)) this.interrupter.withdraw?.(pid);
  }

  step(thread: string, signal?: number): Promise<Happening> {
    return this.run([action('s', thread, signal)]);
  }

  runOnly(threads: readonly string[]): Promise<Happening> {
    return this.run(threads.map((thread) => action('c', thread)));
  }

  /** Each thread gets a signal that is held for it. */
  runAll(): Promise<Happening> {
    const lapsed = this.held.takeLapsed();
    const signalled = this.held.takeOneEach().map(([id, signal]) => action('c', id, signal));
    // lldb-server takes a bare `c` beside another action for a second process to resume.
    const { multiprocess } = this.stub.capabilities;
    const everything =
      multiprocess && !this.resumesSeveralProcesses
        ? action('c', this.stub.threadId(this.processes.firstPid, ALL_THREADS))
        : 'c';
    const stopped = this.run([...signalled, everything], { raised: lapsed });
    // The program might never stop again by itself.
    if (lapsed === undefined && this.held.hasLapsed) this.interrupt();
    return stopped;
  }

  /** A handler that ran with the other threads stopped could wait for them for ever. */
  async runAlone(thread: string): Promise<Happening> {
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
    for (const process of this.processes.all()) {
      if (process.liveness.isKnownKilled) return this.bury(process.pid);
      process.forgetState();
    }
    if (capabilities.signalsLapse) this.held.lapse();
    this.isRunning = true;
    const running = [
      passesSignals && this.passing.prepare(isStep, this.screen?.signals),
      this.resume(raised ? `C${signalDigits(raised)}` : `vCont;${actions.join(';')}`),
    ] as const;
    if (this.owesInterrupt) this.interrupt();
    const [refusal, , answer] = await Promise.all([this.confirmTraps(), ...running]).finally(() => {
      this.isRunning = false;
    });
    if (typeof answer !== 'string') return { kind: 'exited', status: answer };
    const reply = parseStopReply(answer);
    this.stub.noteSelection(undefined);
    if (reply.kind === 'nothing-resumed') return { kind: 'thread-exited' };
    if (reply.kind === 'stopped') {
      // Whatever comes before the echo is dropped, and so cannot answer the next resume.
      if (capabilities.repeatsStops && this.interruptsInFlight > 0)
        await connection.request('qEcho:1');
      // A thread that did not run still shows why it stopped the last time.
      if (capabilities.stopsTogether && actions.some((sent) => /^c(:.*-1)?$/.test(sent)))
        await this.collectOtherStops(reply);
      const happening = await this.interpret(reply, isStep);
      this.last = happening;
      if (!refusal) return happening;
      // A thread on a trap meets it again by itself.
      if (happening.kind !== 'trap') this.unabsorbed.push(happening);
      throw refusal;
    }
    const pid = reply.pid ?? this.processes.firstPid;
    this.processes.forget(pid);
    const how =
      reply.kind === 'exited'
        ? { code: reply.code }
        : { signal: capabilities.signals.nameOf(reply.signal) };
    return { kind: 'exited', status: { pid, ...how } };
  }

  /** Resolves to the stop reply, or to an exit that the stub will never report. */
  private resume(packet: string): Promise<string | ExitStatus> {
    const { connection, capabilities } = this.stub;
    const { firstPid } = this.processes;
    const mayLoseExit =
      capabilities.stopsTogether && this.processes.find(firstPid)?.memory.isAtHand;
    if (!mayLoseExit) return connection.resume(packet);
    return new Promise((resolve, reject) => {
      watchForLostExit(firstPid, connection.resume(packet), (status) => {
        this.processes.forget(firstPid);
        resolve(status);
        void connection.close();
      }).then(resolve, reject);
    });
  }

  /** gdbserver would not survive the resume of a process that was killed. */
  private async bury(pid: number): Promise<Happening> {
    await this.processes.kill(pid);
    return { kind: 'exited', status: { pid, signal: 'SIGKILL' } };
  }

  /** The program must not run on without a trap that it was meant to have. */
  private async confirmTraps(): Promise<Error | undefined> {
    const refusals = this.processes.all().map(({ stubTraps }) => stubTraps.confirm());
    const refusal = (await Promise.all(refusals)).find(Boolean);
    if (refusal) this.interrupt();
    return refusal;
  }

  private async collectOtherStops(stop: ThreadStop): Promise<void> {
    const pid = stop.thread?.pid ?? this.processes.firstPid;
    for (const thread of otherStoppedThreads(stop, this.processes.adopt(pid).traps)) {
      const packet = `qThreadStopInfo${thread.toString(16)}`;
      const reply = parseStopReply(
        await this.stub.forProcess(pid, (connection) => connection.request(packet)),
      );
      const happening = reply.kind === 'stopped' ? await this.interpret(reply, false) : undefined;
      // At once: before the next resume, that thread may be stepped, or a trap that a child has cleared.
      if (happening?.kind === 'signal' || happening?.kind === 'fork') await this.absorb(happening);
      else if (happening && happening.kind !== 'trap') this.unabsorbed.push(happening);
    }
  }

  private async interpret(stop: ThreadStop, isStep: boolean): Promise<Happening> {
    const { stub, interrupter } = this;
    const thread = stop.thread ?? (await stub.currentThread());
    const pid = thread.pid ?? this.processes.firstPid;
    // Under an emulator the other threads run on, and one of them may report next.
    const reporter = this.processes.find(pid)?.memory.isAtHand ? thread.tid : undefined;
    if (!stub.capabilities.threadSuffix) stub.noteSelection(pid, reporter);
    const meaning = classifyStop(stop, isStep, stub.capabilities);
    if (meaning.kind === 'exec') this.processes.renew(pid);
    const handle = { target: this.processes.adopt(pid), thread: thread.tid };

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
    if (name === 'SIGILL' && handle.target.arch.trapIsIllegal && (await rewindOwnTrap(handle))) {
      return { kind: 'trap', ...handle };
    }
    if (name === 'SIGTRAP' && (await handle.target.stubTraps.isStubsOwnStep(handle.thread)))
      return { kind: 'signal', signal: 0, ...handle };
    if (name === 'SIGSTOP' && this.isAttachStopDue) {
      this.isAttachStopDue = false;
      return { kind: 'interrupted', ...handle };
    }
    if (name === interrupter.signal && (await this.claimInterrupt(pid)))
      return { kind: 'interrupted', ...handle };
    return name === 'SIGSTOP' ? { kind: 'suspended', ...handle } : { ...meaning, ...handle };
  }

  /** Pending signals of one kind merge, so a count alone would later swallow the program's SIGINT. */
  private async claimInterrupt(pid: number): Promise<boolean> {
    const { interruptsInFlight, mergedInto } = this;
    if (interruptsInFlight === 0) return false;
    const isInDoubt =
      this.interrupter.signal === 'SIGINT' && (interruptsInFlight > 1 || mergedInto);
    const origin = isInDoubt
      ? await this.stub.readObject(pid, 'siginfo').catch(ignoreFailure)
      : undefined;
    if (origin && mergedInto && !origin.equals(mergedInto)) return false;
    this.interruptsInFlight--;
    this.mergedInto = origin;
    return true;
  }
}

function action(verb: 'c' | 's', thread: string, signal?: number): string {
  if (!signal) return `${verb}:${thread}`;
  return `${verb.toUpperCase()}${signalDigits(signal)}:${thread}`;
}

function signalDigits(signal: number): string {
  return signal.toString(16).padStart(2, '0');
}
