import type { SignalNumbering } from '../../rsp/signals.js';
import { getOrCreate } from '../../support/collections.js';

/** Signals that the stub reported and the program has yet to get, by wire thread id. */
export class HeldSignals {
  private readonly queues = new Map<string, number[]>();
  /** Those that the stub can no longer deliver, and must raise anew. */
  private readonly lapsed: number[] = [];

  constructor(private readonly numbering: SignalNumbering) {}

  get isEmpty(): boolean {
    return this.queues.size === 0 && !this.hasLapsed;
  }

  get hasLapsed(): boolean {
    return this.lapsed.length > 0;
  }

  /** A fault needs no raising: its instruction runs again. */
  lapse(): void {
    const all = [...this.queues.values()].flat();
    this.lapsed.push(...all.filter((signal) => !this.numbering.isFault(signal)));
    this.queues.clear();
  }

  /** Raising one takes a resume of its own, which would make the others lapse. */
  takeLapsed(): number | undefined {
    return this.queues.size === 0 ? this.lapsed.shift() : undefined;
  }

  hold(thread: string, signal: number): void {
    if (!this.numbering.canBeSent(signal)) return;
    const queue = getOrCreate(this.queues, thread, () => []);
    // A fault keeps its address only if it is the next thing that the thread gets.
    if (this.numbering.isFault(signal)) queue.unshift(signal);
    else queue.push(signal);
  }

  /** A resume carries one signal a thread, so a thread that has more needs a step for each. */
  threadWithSeveral(): string | undefined {
    return [...this.queues].find(([, queue]) => queue.length > 1)?.[0];
  }

  take(thread: string): number | undefined {
    const queue = this.queues.get(thread);
    if (queue?.length === 1) this.queues.delete(thread);
    return queue?.shift();
  }

  hasFault(thread: string): boolean {
    return this.numbering.isFault(this.queues.get(thread)?.[0] ?? 0);
  }

  takeFault(thread: string): number | undefined {
    return this.hasFault(thread) ? this.take(thread) : undefined;
  }

  /** qemu delivers only the last of a resume's signals, so Go's preemptions, which can be spared, lead. */
  takeOneEach(): [thread: string, signal: number][] {
    const rank = (signal: number): number => Number(this.numbering.nameOf(signal) !== 'SIGURG');
    return [...this.queues.keys()]
      .map((thread): [string, number] => [thread, this.take(thread) ?? 0])
      .sort(([, left], [, right]) => rank(left) - rank(right));
  }
}
