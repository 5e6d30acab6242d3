/** GDB's number for every signal that it has no name for, such as Linux's SIGSTKFLT. */
const GDB_UNKNOWN = 0x8f;
export const GDB_LAST_REAL_TIME = 0x8d;

/** Stubs number signals in GDB's way, which is also macOS's, or in that of the target's Linux. */
export class SignalNumbering {
  private readonly names: string[];

  constructor(
    names: string,
    private readonly last: number,
    /** The system's own number for a signal that has no name. */
    private readonly toNative = (signal: number): number => signal,
  ) {
    this.names = names.split(/\s+/).map((name) => `SIG${name}`);
  }

  numberOf(name: NodeJS.Signals): number {
    return this.names.indexOf(name) + 1;
  }

  nameOf(signal: number): string {
    return this.names[signal - 1] ?? `signal ${this.toNative(signal)}`;
  }

  /** gdbserver can pass an unknown one on by itself, but refuses a resume that names it. */
  canBeSent(signal: number): boolean {
    return signal !== GDB_UNKNOWN;
  }

  /** Raised by an instruction, which would raise it again if it were retried. */
  isFault(signal: number): boolean {
    return ['SIGILL', 'SIGFPE', 'SIGBUS', 'SIGSEGV'].includes(this.nameOf(signal));
  }

  /** The argument of `QPassSignals` and `QProgramSignals`. */
  listExcept(kept: readonly NodeJS.Signals[], last = this.last): string {
    return Array.from({ length: last }, (_, index) => index + 1)
      .filter((signal) => !kept.some((name) => name === this.nameOf(signal)))
      .map((signal) => signal.toString(16).padStart(2, '0'))
      .join(';');
  }
}

export const GDB_SIGNALS = new SignalNumbering(
  `HUP INT QUIT ILL TRAP ABRT EMT FPE KILL BUS SEGV SYS PIPE ALRM TERM URG STOP TSTP CONT CHLD
   TTIN TTOU IO XCPU XFSZ VTALRM PROF WINCH LOST USR1 USR2 PWR POLL`,
  GDB_UNKNOWN,
  realTimeSignalOf,
);

export const LINUX_SIGNALS = new SignalNumbering(
  `HUP INT QUIT ILL TRAP ABRT BUS FPE KILL USR1 SEGV USR2 PIPE ALRM TERM STKFLT CHLD CONT STOP
   TSTP TTIN TTOU URG XCPU XFSZ VTALRM PROF WINCH IO PWR SYS`,
  64,
);

/** GDB got the real-time signals in three lots: 33 to 63, then 32, then those from 64 on. */
function realTimeSignalOf(signal: number): number {
  if (signal >= 45 && signal <= 75) return signal - 12;
  if (signal === 77) return 32;
  return signal >= 78 && signal <= GDB_LAST_REAL_TIME ? signal - 14 : signal;
}
