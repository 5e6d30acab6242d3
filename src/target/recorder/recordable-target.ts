import { failureMessage, ignoreFailure, SondeError } from '../../support/errors.js';
import { overriding } from '../../support/overriding.js';
import { readEachCached, readEachOnce } from '../bulk-reads.js';
import type { LiveTarget, SavedRegisters, ThreadId, WatchedRange, Watchpoints } from '../target.js';
import { changesSince, fileOf, registerChanges, sample } from './changes.js';
import type { History } from './history.js';

/** What a target has while it is being recorded. */
interface Recorded {
  readonly history: History;
  readonly traps: Set<bigint>;
  onWrite(): void;
}

/** Stands in for a process. While that is recorded, it shows the past and keeps the traps. */
export class RecordableTarget {
  readonly target: LiveTarget;
  readonly watched = new Set<WatchedRange>();
  private recorded: Recorded | undefined;
  /** Those through the histories that have been dropped. */
  private earlierMoves = 0;
  private lastWrite: Promise<unknown> = Promise.resolve();

  constructor(readonly live: LiveTarget) {
    const self = this;
    this.target = overriding(live, {
      get epoch(): number {
        return live.epoch + self.earlierMoves + (self.recorded?.history.moves ?? 0);
      },
      get traps(): ReadonlySet<bigint> {
        return self.recorded?.traps ?? live.traps;
      },
      memory: overriding(live.memory, {
        read: (address, length) => (this.past ?? live).memory.read(address, length),
        readEach: (ranges) =>
          this.past
            ? readEachCached(this.target.memory, ranges)
            : readEachOnce(live.memory, ranges),
        write: (address, bytes) =>
          this.write(() => live.memory.write(address, bytes), { address, size: bytes.length }),
      }),
      watchpoints: live.watchpoints && this.watchpointsOver(live.watchpoints),
      threads: async () => this.past?.threads ?? live.threads(),
      registers: async (thread) => this.past?.registersOf(thread) ?? live.registers(thread),
      writeRegister: (thread, register, bytes) =>
        this.write(() => live.writeRegister(thread, register, bytes), { thread }),
      saveRegisters: live.saveRegisters && ((thread) => this.saveRegisters(thread)),
      insertTrap: (address) => this.insertTrap(address),
      removeTrap: async (address) => {
        if (this.recorded) this.recorded.traps.delete(address);
        else await live.removeTrap(address);
      },
    });
  }

  /** Takes the traps and watchpoints out of the process. */
  async begin(history: History, onWrite: () => void): Promise<void> {
    const { live } = this;
    const traps = new Set(live.traps);
    await Promise.all([
      ...[...traps].map((address) => live.removeTrap(address).catch(ignoreFailure)),
      ...[...this.watched].map((range) => live.watchpoints?.remove(range)),
    ]);
    this.recorded = { history, traps, onWrite };
  }

  /** Puts them back. If the hardware has no room for the watchpoints, nothing changes. */
  async end(): Promise<void> {
    const { live } = this;
    const placed: WatchedRange[] = [];
    try {
      for (const range of this.watched) {
        await live.watchpoints?.insert(range);
        placed.push(range);
      }
    } catch (error) {
      const cause = failureMessage(error);
      await Promise.all(placed.map((range) => live.watchpoints?.remove(range)));
      throw new SondeError(
        `the recording cannot end, since only it can serve these watchpoints (${cause}); clear some first`,
      );
    }
    const traps = [...(this.recorded?.traps ?? [])];
    this.abandon();
    // One that is missing is asked for again before the process runs.
    await Promise.all(traps.map((address) => live.insertTrap(address).catch(ignoreFailure)));
  }

  abandon(): void {
    this.earlierMoves += (this.recorded?.history.moves ?? 0) + 1;
    this.recorded = undefined;
  }

  private get past(): History | undefined {
    const history = this.recorded?.history;
    return history?.isPast ? history : undefined;
  }

  private async insertTrap(address: bigint): Promise<void> {
    const { recorded, live } = this;
    if (!recorded) return live.insertTrap(address);
    // A trap that the stub would refuse must be refused now, and not when the recording ends.
    await live.memory.read(address, 1);
    recorded.traps.add(address);
  }

  private async saveRegisters(from: ThreadId): Promise<SavedRegisters> {
    if (this.past) throw cannotChange(this.past);
    const saved = await this.live.saveRegisters?.(from);
    if (!saved) throw new SondeError('this target cannot save registers');
    return overriding(saved, {
      restore: (thread) => this.write(() => saved.restore(thread), { thread }),
    });
  }

  private watchpointsOver(live: Watchpoints): Watchpoints {
    return overriding(live, {
      insert: async (range) => {
        if (!this.recorded) await live.insert(range);
        this.watched.add(range);
      },
      remove: async (range) => {
        this.watched.delete(range);
        if (!this.recorded) await live.remove(range);
      },
    });
  }

  /** The user's write is part of the history. They go one at a time, so that each sees the last. */
  private write(
    perform: () => Promise<void>,
    place: { address: bigint; size: number } | { thread: ThreadId },
  ): Promise<void> {
    const { recorded, live } = this;
    if (!recorded) return perform();
    const { history } = recorded;
    const log = async (): Promise<void> => {
      if (history.isPast) throw cannotChange(history);
      const [first = live.pid] = history.threads;
      const thread = 'thread' in place ? place.thread : (history.previous?.thread ?? first);
      const samples = await sample(live.memory, 'thread' in place ? [] : [place]);
      try {
        await perform();
      } finally {
        // One that fails may have been done in part.
        const file = fileOf(await live.registers(thread));
        const registers = registerChanges(history.fileOf(thread), file);
        const memory = await changesSince(live.memory, samples);
        history.append({ thread, endsInstruction: false, registers, memory });
        recorded.onWrite();
      }
    };
    const written = this.lastWrite.then(log);
    this.lastWrite = written.catch(() => {});
    return written;
  }
}

function cannotChange({ end }: History): SondeError {
  return new SondeError(`the past cannot be changed; "restart ${end}" returns to the present`);
}
