import { overlaps, type Span } from '../../arch/effects.js';
import { errnoIn, type LinuxConvention } from '../../arch/linux-conventions.js';
import { failureMessage, ignoreFailure } from '../../support/errors.js';
import type { Registers } from '../registers.js';
import type { Execution, LiveTarget, Solo, TargetEvent, ThreadId } from '../target.js';
import { changesSince, fileOf, registerChanges, type Sample, sample } from './changes.js';
import type { Entry, RegisterFile } from './entry.js';
import type { ProgramGuide } from './guide.js';
import type { History } from './history.js';
import { Patience } from './patience.js';
import type { Barrier, Move, Planner } from './planner.js';

export interface Live {
  readonly execution: Execution;
  readonly solo: Solo;
  readonly target: LiveTarget;
}

export interface Outcome {
  /** Missing if nothing changed. */
  readonly entry?: Entry;
  /** The thread is in a system call that takes its time. */
  readonly isWaiting?: boolean;
  /** Something that is not the recorder's own doing, and must be passed on. */
  readonly event?: TargetEvent;
  readonly barrier?: Barrier;
}

interface Attempt extends Pick<Outcome, 'isWaiting' | 'barrier'> {
  readonly event: TargetEvent;
  readonly hasFaulted?: boolean;
}

/** A stub may report a step late, and so an instruction that seems to do nothing is tried again. */
const MAX_IDLE_STEPS = 3;
const STACK_GUESS = 128n;

/** Runs one instruction in the process, and logs what it changed. */
export class Mover {
  readonly patience: Patience;
  /** Threads whose system call was interrupted, and will be made again. */
  private readonly retrying = new Set<ThreadId>();
  /** Threads known to hold no fault that their next step would deliver. */
  private readonly sound = new Set<ThreadId>();

  constructor(
    private readonly live: Live,
    private readonly history: History,
    private readonly planner: Planner,
    private readonly guide: ProgramGuide,
    private readonly linux: LinuxConvention,
  ) {
    this.patience = new Patience(live.execution);
  }

  isRetrying(thread: ThreadId): boolean {
    return this.retrying.has(thread);
  }

  /** Has the kernel take a thread back to its interrupted call, so that its number shows. */
  async backUp(thread: ThreadId, call: bigint, plan: Move): Promise<Outcome> {
    const samples = await sample(this.live.target.memory, plan.mayChange);
    const event = await this.stepOnto(thread, call);
    if (isEnd(event)) return { event };
    this.retrying.add(thread);
    const changes = await this.changesOf(thread, samples);
    return this.log({ ...changes, thread, endsInstruction: false, accesses: [] }, event);
  }

  async move(thread: ThreadId, before: Registers, plan: Move): Promise<Outcome> {
    const { target } = this.live;
    const samples = await sample(target.memory, [
      ...plan.mayChange,
      ...(await this.atRisk(thread)),
    ]);
    for (let idleSteps = 0; ; ) {
      const attempt = await this.attempt(thread, before.pc, plan, samples);
      const { event, isWaiting, barrier, hasFaulted } = attempt;
      if (isEnd(event)) return { event };
      const [changes, after] = await Promise.all([
        this.changesOf(thread, samples),
        target.registers(thread),
        // Most writes go to the stack. Read now, it costs the next instruction no round trip.
        target.memory.read(before.sp - STACK_GUESS / 2n, Number(STACK_GUESS)).catch(ignoreFailure),
      ]);
      if (changes.registers.length + changes.memory.length === 0) {
        if (isWaiting || barrier || isNews(event))
          return { isWaiting, barrier, event: isNews(event) ? event : undefined };
        if (event.kind !== 'stepped' || ++idleSteps < MAX_IDLE_STEPS) continue;
      }

      const isUnfinished = after.pc === before.pc && (!!plan.call || event.kind !== 'stepped');
      const entry = {
        thread,
        pc: this.retrying.delete(thread) ? undefined : before.pc,
        endsInstruction: !isUnfinished,
        registers: changes.registers,
        memory: changes.memory,
        accesses: hasFaulted ? [] : plan.accesses,
        mapped: isUnfinished ? undefined : this.mappedBy(plan, after),
        born: plan.call?.startsThread ? await this.newThreads() : undefined,
      };
      if (isUnfinished) this.retrying.add(thread);
      const outcome = { ...this.log(entry, event), isWaiting, barrier };
      // The handler may have been given another stack than the one that the runtime knows of.
      const isFrameLogged = samples.some((span) => overlaps(span, { address: after.sp, size: 1 }));
      if (hasFaulted && !isUnfinished && !isFrameLogged) this.history.dropAll();
      return outcome;
    }
  }

  /** The signal stack, if the next step could deliver a fault from before. */
  private async atRisk(thread: ThreadId): Promise<Span[]> {
    if (this.sound.has(thread)) return [];
    const stack = await this.guide.signalStackOf(thread);
    this.sound.add(thread);
    return stack ? [stack] : [];
  }

  /** Leaves the thread before an instruction: a fault is delivered, and a restart made plain. */
  private async attempt(
    thread: ThreadId,
    pc: bigint,
    plan: Move,
    samples: Sample[],
  ): Promise<Attempt> {
    const { event, isLate: isWaiting } = await this.run(thread, pc, plan);
    if (event.kind === 'faulted') {
      const delivery = await this.deliverFault(thread, samples);
      if (delivery.kind !== 'barrier') return { event: delivery, hasFaulted: true };
      this.sound.delete(thread);
      return { event, hasFaulted: true, barrier: delivery };
    }
    const restarted = plan.call && !isEnd(event) ? await this.finishRestart(thread) : undefined;
    return { event: restarted && !isNews(event) ? restarted : event, isWaiting };
  }

  private log(entry: Entry, event: TargetEvent): Outcome {
    this.history.append(entry);
    return { entry, event: isNews(event) ? event : undefined };
  }

  private async run(
    thread: ThreadId,
    pc: bigint,
    { call, exits }: Move,
  ): Promise<{ event: TargetEvent; isLate: boolean }> {
    const { execution, target } = this.live;
    const step = (): Promise<TargetEvent> => execution.step({ target, thread });
    if (exits) {
      const event = await this.withTraps(exits, () => this.runAlone(thread, exits));
      return { event, isLate: false };
    }
    if (!call) return { event: await this.patience.measure(step), isLate: false };
    if (!call.startsThread) return this.patience.limit(step);
    // Or the new thread would run, and nothing log it.
    const next = pc + BigInt(this.linux.instruction.length);
    return { event: await this.withTraps([next], step), isLate: false };
  }

  private async runAlone(thread: ThreadId, exits: readonly bigint[]): Promise<TargetEvent> {
    const { solo, target } = this.live;
    for (;;) {
      const event = this.patience.note(await solo.run({ target, thread }));
      if (isEnd(event) || isNews(event) || event.kind === 'faulted') return event;
      if (exits.includes((await target.registers(thread)).pc)) return event;
    }
  }

  /** The kernel writes a frame on the signal stack, which is added to `samples` first. */
  private async deliverFault(thread: ThreadId, samples: Sample[]): Promise<TargetEvent | Barrier> {
    const { execution, target } = this.live;
    const stack = await this.guide.signalStackOf(thread);
    if (!stack) return { kind: 'barrier', reason: 'has faulted, and has no signal stack' };
    samples.push(...(await sample(target.memory, [stack])));
    try {
      for (;;) {
        const event = await execution.step({ target, thread });
        if (event.kind !== 'interrupted') return event;
      }
    } catch (error) {
      return { kind: 'barrier', reason: `has faulted: ${failureMessage(error)}` };
    }
  }

  private async finishRestart(thread: ThreadId): Promise<TargetEvent | undefined> {
    const call = await this.planner.pendingRestart(await this.live.target.registers(thread));
    return call === undefined ? undefined : this.stepOnto(thread, call);
  }

  private stepOnto(thread: ThreadId, call: bigint): Promise<TargetEvent> {
    const { execution, target } = this.live;
    return this.withTraps([call], async () => {
      const { pc } = await target.registers(thread);
      for (;;) {
        const event = this.patience.note(await execution.step({ target, thread }));
        if (isEnd(event) || isNews(event) || (await target.registers(thread)).pc !== pc)
          return event;
      }
    });
  }

  private async withTraps(
    addresses: readonly bigint[],
    run: () => Promise<TargetEvent>,
  ): Promise<TargetEvent> {
    const { target } = this.live;
    await Promise.all(addresses.map((address) => target.insertTrap(address)));
    let event: TargetEvent | undefined;
    try {
      event = await run();
      return event;
    } finally {
      if (!event || !isEnd(event))
        await Promise.all(addresses.map((address) => target.removeTrap(address)));
    }
  }

  private async changesOf(
    thread: ThreadId,
    samples: readonly Sample[],
  ): Promise<Pick<Entry, 'registers' | 'memory'>> {
    const { target } = this.live;
    const [registers, memory] = await Promise.all([
      target.registers(thread),
      changesSince(target.memory, samples),
    ]);
    return { registers: registerChanges(this.history.fileOf(thread), fileOf(registers)), memory };
  }

  private mappedBy({ call }: Move, after: Registers): Span | undefined {
    if (call?.maps === undefined) return undefined;
    const address = after.require(this.linux.result);
    return errnoIn(address) ? undefined : { address, size: call.maps };
  }

  private async newThreads(): Promise<Map<ThreadId, RegisterFile>> {
    const { target } = this.live;
    const born = new Map<ThreadId, RegisterFile>();
    for (const thread of await target.threads()) {
      if (!this.history.threads.includes(thread))
        born.set(thread, fileOf(await target.registers(thread)));
    }
    return born;
  }
}

/** After it, there is no process of which the history could be a view. */
export function isEnd({ kind }: TargetEvent): boolean {
  return kind === 'exited' || kind === 'thread-exited' || kind === 'exec';
}

/** A watchpoint can only be one that was hit before the recording began. */
function isNews({ kind }: TargetEvent): boolean {
  return kind === 'suspended' || kind === 'watchpoint';
}
