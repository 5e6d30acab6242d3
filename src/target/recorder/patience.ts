import type { Execution, TargetEvent } from '../target.js';

const [LEAST_MS, MOST_EXTRA_MS] = [2, 50];
/** How long to wait for an interrupt that is on its way, before taking it for lost. */
const OWED_INTERRUPT_MS = 100;

/** Interrupts a system call that blocks, since it may be waiting for a thread that is stopped. */
export class Patience {
  /** Grows while every thread waits, so that an idle program is not interrupted all the time. */
  private extraMs = 0;
  private stepMs = 0;
  private isInterruptOwed = false;

  constructor(private readonly execution: Execution) {}

  noteRound(isIdle: boolean): void {
    this.extraMs = isIdle ? Math.min(MOST_EXTRA_MS, 2 * this.extraMs + 1) : 0;
  }

  note(event: TargetEvent): TargetEvent {
    if (event.kind === 'interrupted') this.isInterruptOwed = false;
    return event;
  }

  /** Learns how long a plain step takes, which on a slow link is most of any wait. */
  async measure(step: () => Promise<TargetEvent>): Promise<TargetEvent> {
    const started = performance.now();
    const event = await step();
    this.stepMs += (performance.now() - started - this.stepMs) / 16;
    return this.note(event);
  }

  async limit(step: () => Promise<TargetEvent>): Promise<{ event: TargetEvent; isLate: boolean }> {
    let isLate = false;
    const least = this.isInterruptOwed ? OWED_INTERRUPT_MS : LEAST_MS;
    const interrupt = (): void => {
      isLate = true;
      this.isInterruptOwed = true;
      this.execution.interrupt();
    };
    const timer = setTimeout(interrupt, least + 3 * this.stepMs + this.extraMs);
    const event = await step().finally(() => clearTimeout(timer));
    return { event: this.note(event), isLate };
  }
}
