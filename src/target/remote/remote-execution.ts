import type { Architecture } from '../../arch/architecture.js';
import { expectOk } from '../../rsp/replies.js';
import { isFault, Signal, signalName } from '../../rsp/signals.js';
import { parseStopReply, parseThread, type ThreadStop } from '../../rsp/stop-reply.js';
import { getOrCreate } from '../../support/collections.js';
import { ConnectionLostError, ignoreFailure } from '../../support/errors.js';
import type { Execution, LiveTarget, TargetEvent, ThreadHandle } from '../target.js';
import { HeldSignals } from './held-signals.js';
import type { Interrupter } from './interrupter.js';
import { RemoteProcess } from './remote-process.js';
import type { StubClient } from './stub-client.js';

/** Stops that this layer deals with itself. */
type Happening =
  | TargetEvent
  | (ThreadHandle &
      (
        | { readonly kind: 'signal'; readonly signal: number }
        | { readonly kind: 'fork' | 'vfork'; readonly child: number }
        | { readonly kind: 'vfork-done' }
      ));

const ALL_THREADS = -1;

/** Resumes and stops the processes behind one stub, in all-stop mode. */
export class RemoteExecution implements Execution {
  followsChildren = false;

  private readonly processes = new Map<number, RemoteProcess>();
  private readonly held = new HeldSignals();
  /** Stops that came while only some threads ran; they are reported before anything runs again. */
  private readonly postponed: TargetEvent[] = [];
  private readonly interrupted = new Set<number>();
  private interruptsInFlight = 0;
  private isRunning = false;
  /** An interrupt that came between two runs of one `resume` or `step`. */
  private owesInterrupt = false;

  constructor(
    private readonly stub: StubClient,
    private readonly arch: Architecture,
    private readonly interrupter: Interrupter,
    private readonly endStub: () => Promise<void>,
  ) {}

  process(pid: number): RemoteProcess {
    return getOrCreate(this.processes, pid, () => new RemoteProcess(this.stub, pid, this.arch));
  }

  async resume(): Promise<TargetEvent> {
    this.owesInterrupt = false;
    for (;;) {
      const event = this.postponed.shift() ?? (await this.absorb(await this.resumeOnce()));
      if (event && event.kind !== 'stepped') return event;
    }
  }

  async step(handle: ThreadHandle): Promise<TargetEvent> {
    this.owesInterrupt = false;
    const thread = this.wireId(handle);
    for (;;) {
      // Other signals wait, or the step would land in their handler.
      const happening = await this.run([action('s', thread, this.held.takeFault(thread))]);
      const event = await this.absorb(happening);
      if (event) return event;
      if (happening.kind === 'signal' && isFault(happening.signal)) {
        return { kind: 'faulted', ...handle };
      }
    }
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
    await this.disarm(this.process(pid));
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
    const crowded = this.held.threadWithSeveral();
    if (crowded) return this.run([action('s', crowded, this.held.take(crowded))]);
    const signalled = this.held.takeOneEach().map(([id, signal]) => action('c', id, signal));
    return this.run([...signalled, 'c']);
  }

  private async run(actions: string[]): Promise<Happening> {
    for (const process of this.processes.values()) process.forgetState();
    this.isRunning = true;
    const stopped = this.stub.connection.resume(`vCont;${actions.join(';')}`);
    if (this.owesInterrupt) this.interrupt();
    const text = await stopped.finally(() => {
      this.isRunning = false;
    });
    const reply = parseStopReply(text);
    this.stub.noteSelection(undefined);
    if (reply.kind === 'nothing-resumed') return { kind: 'thread-exited' };
    if (reply.kind === 'stopped') return this.classify(reply, /^s/i.test(actions[0] ?? ''));
    const pid = reply.pid ?? this.firstPid();
    this.forget(pid);
    const how =
      reply.kind === 'exited' ? { code: reply.code } : { signal: signalName(reply.signal) };
    return { kind: 'exited', status: { pid, ...how } };
  }

  private classify({ signal, thread, fields }: ThreadStop, isStep: boolean): Happening {
    if (!thread) throw new ConnectionLostError('the stub did not say which thread stopped');
    const pid = thread.pid ?? this.firstPid();
    this.stub.noteSelection(pid);
    const path = fields.get('exec');
    // Traps, watchpoints and even the register layout went with the old executable.
    if (path !== undefined) this.processes.set(pid, new RemoteProcess(this.stub, pid, this.arch));
    const handle = { target: this.process(pid), thread: thread.tid };

    if (path !== undefined) return { kind: 'exec', path: `${Buffer.from(path, 'hex')}`, ...handle };
    for (const kind of ['fork', 'vfork'] as const) {
      const child = fields.get(kind);
      if (child) return { kind, child: parseThread(child).pid ?? 0, ...handle };
    }
    if (fields.has('vforkdone')) return { kind: 'vfork-done', ...handle };
    const watched = fields.get('watch') ?? fields.get('rwatch') ?? fields.get('awatch');
    if (watched) return { kind: 'watchpoint', address: BigInt(`0x${watched}`), ...handle };
    if (fields.has('swbreak')) return { kind: 'trap', ...handle };
    if (signal === Signal.trap && isStep) return { kind: 'stepped', ...handle };
    if (signal === this.interrupter.signal && this.interruptsInFlight > 0) {
      this.interruptsInFlight--;
      return { kind: 'interrupted', ...handle };
    }
    if (signal === Signal.stop) return { kind: 'suspended', ...handle };
    return { kind: 'signal', signal, ...handle };
  }

  /** Deals with what is no concern of the caller's, and returns the rest. */
  private async absorb(happening: Happening): Promise<TargetEvent | undefined> {
    switch (happening.kind) {
      case 'signal':
        if (happening.signal !== Signal.none) {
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
        await this.dropStrayStop(happening);
        return happening;
      default:
        return happening;
    }
  }

  /**
   * gdbserver forgets a SIGSTOP that it sent to a thread that was in the middle of an exec. Left
   * pending, it would stop a child that we let go. One step ends the system call, the next meets it.
   */
  private async dropStrayStop(handle: ThreadHandle): Promise<void> {
    for (let count = 0; count < 2 && this.processes.has(handle.target.pid); count++) {
      const event = await this.absorb(await this.run([action('s', this.wireId(handle))]));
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
    await this.stub.connection.request(`vKill;${pid.toString(16)}`);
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
  return `${verb.toUpperCase()}${signal.toString(16).padStart(2, '0')}:${thread}`;
}
