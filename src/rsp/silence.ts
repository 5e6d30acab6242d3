/** Calls back when a wait has gone on for too long. */
export class SilenceWatch {
  /** It is left to run out when a wait ends: a new timer for each packet costs more than the packet. */
  private timer: NodeJS.Timeout | undefined;
  private deadline: number | undefined;

  constructor(
    readonly limitMs: number,
    private readonly onSilence: () => void,
  ) {}

  get isWatching(): boolean {
    return this.deadline !== undefined;
  }

  restart(): void {
    this.deadline = nowMs() + this.limitMs;
    this.timer ??= this.checkAfter(this.limitMs);
  }

  stop(): void {
    this.deadline = undefined;
  }

  close(): void {
    this.stop();
    clearTimeout(this.timer);
  }

  private checkAfter(delayMs: number): NodeJS.Timeout {
    // If it was we who were suspended, the answer is waiting to be read.
    return setTimeout(() => setImmediate(() => this.check()), delayMs);
  }

  private check(): void {
    this.timer = undefined;
    if (this.deadline === undefined) return;
    const leftMs = this.deadline - nowMs();
    if (leftMs > 0) this.timer = this.checkAfter(leftMs);
    else {
      this.stop();
      this.onSilence();
    }
  }
}

/** `performance` would have to be loaded first. */
function nowMs(): number {
  return process.uptime() * 1000;
}
