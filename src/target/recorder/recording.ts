import { setImmediate as nextTurn } from 'node:timers/promises';
import { SondeError } from '../../support/errors.js';
import type {
  Checkpoint,
  Destination,
  LiveTarget,
  Reverse,
  TargetEvent,
  ThreadHandle,
  ThreadId,
  WatchedRange,
} from '../target.js';
import { type Entry, setsOff } from './entry.js';
import type { History } from './history.js';
import type { Scheduler, Turn } from './scheduler.js';

/** The target as the layers above see it. While recording, its traps are not in the process. */
export interface Shown {
  readonly target: LiveTarget;
  readonly watched: ReadonlySet<WatchedRange>;
}

interface Mark extends Checkpoint {
  readonly position: number;
  readonly thread: ThreadId;
}

/** Entries to replay between two looks at the event loop, which brings Ctrl-C. */
const REPLAY_BATCH = 4096;

/** Moves through a history in both directions, and adds to it at its end. */
export class Recording implements Reverse {
  /** The user has been told that the history can go no further, and has not left that place. */
  isAtBarrier = false;
  private isInterrupted = false;
  private readonly marks = new Map<number, Mark>();
  private lastMarkId = 0;
  /** The trap that fired last, which must not hold up the step of another thread. */
  private fired: { readonly thread: ThreadId; readonly position: number } | undefined;
  /** The thread of the last stop, and of the last one in the present. */
  private current: ThreadId;
  private newest: ThreadId;

  constructor(
    private readonly shown: Shown,
    private readonly history: History,
    private readonly scheduler: Scheduler,
    private readonly firstThread: ThreadId,
  ) {
    this.current = firstThread;
    this.newest = firstThread;
  }

  interrupt(): void {
    this.isInterrupted = true;
  }

  /** With `stepped`, only until that thread has run an instruction. Others run if it must wait. */
  async runForward(stepped?: ThreadId): Promise<TargetEvent> {
    const { history, scheduler } = this;
    this.isInterrupted = false;
    if (stepped !== undefined && !history.isPast) scheduler.prefer(stepped);
    // A trap is lifted for one thread to step over it, which is no reason for others to slip past.
    const lifted = stepped === undefined ? undefined : history.registersOf(stepped).pc;
    const fires = (thread: ThreadId, pc: bigint): boolean => {
      const isTrapped = this.shown.target.traps.has(pc);
      if (stepped === undefined || stepped === thread) return isTrapped;
      const hasFired = this.fired?.thread === thread && this.fired.position === history.position;
      return (isTrapped || pc === lifted) && !hasFired;
    };
    for (let count = 1; ; count++) {
      const turn = history.isPast ? this.replay(fires) : await scheduler.advance(fires, stepped);
      const event = this.eventOf(turn, stepped);
      if (event) return event;
      if (count % REPLAY_BATCH === 0) await nextTurn();
      if (this.isInterrupted) return { kind: 'interrupted', ...this.stopAt(turn.thread) };
    }
  }

  resumeBackward(): Promise<TargetEvent> {
    return this.runBackward((entry) => {
      const hit = this.watchpointOf(entry);
      if (hit || entry.pc === undefined || !this.shown.target.traps.has(entry.pc)) return hit;
      return { kind: 'trap', ...this.stopAt(entry.thread) };
    });
  }

  stepBackward({ thread }: ThreadHandle): Promise<TargetEvent> {
    return this.runBackward((entry) => {
      if (entry.thread !== thread || entry.pc === undefined) return undefined;
      return this.watchpointOf(entry) ?? { kind: 'stepped', ...this.stopAt(thread) };
    });
  }

  async position(): Promise<string> {
    return String(this.history.position);
  }

  async addCheckpoint(where: string): Promise<Checkpoint> {
    const { position } = this.history;
    const checkpoint = { id: ++this.lastMarkId, when: String(position), where };
    this.marks.set(checkpoint.id, { ...checkpoint, position, thread: this.current });
    return checkpoint;
  }

  async checkpoints(): Promise<Checkpoint[]> {
    return [...this.marks.values()].map(({ id, when, where }) => ({ id, when, where }));
  }

  async removeCheckpoint(id: number): Promise<void> {
    this.marks.delete(this.markOf(id).id);
  }

  async jumpTo(destination: Destination): Promise<ThreadHandle> {
    const { start, end } = this.history;
    const mark = destination.kind === 'checkpoint' ? this.markOf(destination.id) : undefined;
    const position = destination.kind === 'event' ? destination.number : (mark?.position ?? start);
    if (!Number.isInteger(position) || position < start || position > end) {
      const what = mark ? `checkpoint c${mark.id}, at ${position},` : `event ${position}`;
      throw new SondeError(`${what} is outside the recording, which holds ${start} to ${end}`);
    }
    this.isAtBarrier = false;
    this.fired = undefined;
    while (this.history.position > position) this.history.undo();
    while (this.history.position < position) this.history.redo();
    return this.stopAt(mark?.thread ?? this.threadHere());
  }

  private async runBackward(
    stopsAt: (undone: Entry) => TargetEvent | undefined,
  ): Promise<TargetEvent> {
    const { history } = this;
    this.isInterrupted = false;
    this.isAtBarrier = false;
    for (let count = 1; ; count++) {
      const entry = history.undo();
      if (!entry) break;
      this.fired = { thread: entry.thread, position: history.position };
      const event = stopsAt(entry);
      if (event) return event;
      if (count % REPLAY_BATCH === 0) await nextTurn();
      if (this.isInterrupted) return { kind: 'interrupted', ...this.stopAt(entry.thread) };
    }
    const message = history.start > 0 ? 'What came before has been dropped.' : undefined;
    return { kind: 'boundary', edge: 'start', message, ...this.stopAt(this.threadHere()) };
  }

  private replay(fires: (thread: ThreadId, pc: bigint) => boolean): Turn {
    const { thread = this.current, pc } = this.history.next ?? {};
    if (pc !== undefined && fires(thread, pc)) return { thread, isOnTrap: true };
    return { thread, entry: this.history.redo() };
  }

  private eventOf(turn: Turn, stepped: ThreadId | undefined): TargetEvent | undefined {
    const { thread, entry, isOnTrap, event, barrier } = turn;
    if (event)
      return 'target' in event && event.kind !== 'exec'
        ? { ...event, ...this.stopAt(event.thread) }
        : event;
    if (isOnTrap) {
      this.fired = { thread, position: this.history.position };
      return { kind: 'trap', ...this.stopAt(thread) };
    }
    if (barrier) {
      this.isAtBarrier = true;
      const message =
        `Thread ${thread} ${barrier.reason}. ` +
        'You can go back from here; going on ends the recording and drops its history.';
      return { kind: 'boundary', edge: 'end', message, ...this.stopAt(thread) };
    }
    const hit = entry && this.watchpointOf(entry);
    if (hit || thread !== stepped || !entry?.endsInstruction) return hit;
    return { kind: 'stepped', ...this.stopAt(thread) };
  }

  private watchpointOf(entry: Entry): TargetEvent | undefined {
    for (const range of this.shown.watched) {
      if (setsOff(entry, range))
        return { kind: 'watchpoint', address: range.address, ...this.stopAt(entry.thread) };
    }
    return undefined;
  }

  private threadHere(): ThreadId {
    const { position, next } = this.history;
    return position === 0 ? this.firstThread : (next?.thread ?? this.newest);
  }

  private stopAt(thread: ThreadId): ThreadHandle {
    this.current = thread;
    if (!this.history.isPast) this.newest = thread;
    return { target: this.shown.target, thread };
  }

  private markOf(id: number): Mark {
    const mark = this.marks.get(id);
    if (mark) return mark;
    throw new SondeError(`there is no checkpoint c${id}; "checkpoints" lists them`);
  }
}
