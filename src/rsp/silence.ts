/** Calls back when a wait has gone on for too long. */
export class SilenceWatch {
  private timer: NodeJS.Timeout | undefined;
  /** Counts the times that the wait began anew, or ended. */
  private changes = 0;

  constructor(
    readonly limitMs: number,
    private readonly onSilence: () => void,
  ) {}

  get isWatching(): boolean {
    return this.timer !== undefined;
  }

  restart(): void {
    this.changes++;
    this.timer?.refresh();
    this.timer ??= setTimeout(() => {
      const { changes } = this;
      this.timer = undefined;
      // If it was we who were suspended, the answer is waiting to be read.
      setImmediate(() => changes === this.changes && this.onSilence());
    }, this.limitMs);
  }

  stop(): void {
    this.changes++;
    clearTimeout(this.timer);
    this.timer = undefined;
  }
}
