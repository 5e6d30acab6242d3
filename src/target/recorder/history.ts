import type { Architecture } from '../../arch/architecture.js';
import { SondeError } from '../../support/errors.js';
import { Registers } from '../registers.js';
import type { ThreadId } from '../target.js';
import { type Change, costOf, type Entry, type RegisterFile } from './entry.js';
import type { PastMemory } from './past-memory.js';

/**
 * The log, and a place in it. The process is never wound back: its past is only a view.
 * A position counts the entries before it, dropped ones included.
 */
export class History {
  start = 0;
  end = 0;
  position = 0;
  /** An estimate of the bytes that the log takes. */
  cost = 0;
  /** Counts the moves, which change what is seen without the process running. */
  moves = 0;
  private readonly entries = new Map<number, Entry>();

  constructor(
    private readonly arch: Architecture,
    readonly memory: PastMemory,
    /** Those at `position`. */
    private readonly files: Map<ThreadId, RegisterFile>,
    readonly budget: number,
  ) {}

  get isPast(): boolean {
    return this.position < this.end;
  }

  get next(): Entry | undefined {
    return this.entries.get(this.position);
  }

  get previous(): Entry | undefined {
    return this.entries.get(this.position - 1);
  }

  get threads(): ThreadId[] {
    return [...this.files.keys()];
  }

  fileOf(thread: ThreadId): RegisterFile {
    const file = this.files.get(thread);
    if (file) return file;
    throw new SondeError(`thread ${thread} does not exist at this point of the recording`);
  }

  registersOf(thread: ThreadId): Registers {
    const { arch } = this;
    const file = [...this.fileOf(thread)];
    return new Registers(arch, (wanted) => {
      const bytes = file[arch.registers.findIndex(({ number }) => number === wanted)];
      return bytes === undefined ? undefined : Buffer.from(bytes, 'latin1');
    });
  }

  /** For what has just happened in the process. */
  append(entry: Entry): void {
    this.entries.set(this.end++, entry);
    this.position = this.end;
    this.setThreads(entry, 'after');
    this.cost += costOf(entry);
    while (this.cost > this.budget) this.dropOldest();
  }

  /** For when something has happened that the log lacks. */
  dropAll(): void {
    while (this.start < this.end) this.dropOldest();
  }

  undo(): Entry | undefined {
    const entry = this.previous;
    if (!entry) return undefined;
    this.position--;
    this.show(entry, 'before');
    if (entry.mapped) this.memory.undoMapping(entry.mapped);
    return entry;
  }

  redo(): Entry | undefined {
    const entry = this.next;
    if (!entry) return undefined;
    this.position++;
    if (entry.mapped) this.memory.redoMapping(entry.mapped);
    this.show(entry, 'after');
    if (!this.isPast) this.memory.clear();
    return entry;
  }

  private show(entry: Entry, side: keyof Change): void {
    this.moves++;
    this.setThreads(entry, side);
    for (const change of entry.memory) this.memory.put(change, change[side]);
  }

  private setThreads({ thread, registers, born }: Entry, side: keyof Change): void {
    const file = this.fileOf(thread);
    for (const change of registers) file[change.index] = change[side];
    for (const [child, first] of born ?? []) {
      if (side === 'after') this.files.set(child, [...first]);
      else this.files.delete(child);
    }
  }

  private dropOldest(): void {
    const entry = this.entries.get(this.start);
    this.cost -= entry ? costOf(entry) : 0;
    this.entries.delete(this.start++);
  }
}
