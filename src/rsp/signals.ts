/** Stubs number signals in GDB's way, which is also macOS's, or in that of the target's Linux. */
export class SignalNumbering {
  private readonly names: string[];

  constructor(
    names: string,
    /** The last of the real-time signals. */
    private readonly last: number,
  ) {
    this.names = names.split(/\s+/).map((name) => `SIG${name}`);
  }

  numberOf(name: NodeJS.Signals): number {
    return this.names.indexOf(name) + 1;
  }

  nameOf(signal: number): string {
    return this.names[signal - 1] ?? `signal ${signal}`;
  }

  /** Raised by an instruction, which would raise it again if it were retried. */
  isFault(signal: number): boolean {
    return ['SIGILL', 'SIGFPE', 'SIGBUS', 'SIGSEGV'].includes(this.nameOf(signal));
  }

  /** The argument of `QPassSignals` and `QProgramSignals`. */
  listExcept(kept: readonly NodeJS.Signals[]): string {
    return Array.from({ length: this.last }, (_, index) => index + 1)
      .filter((signal) => !kept.some((name) => name === this.nameOf(signal)))
      .map((signal) => signal.toString(16).padStart(2, '0'))
      .join(';');
  }
}

export const GDB_SIGNALS = new SignalNumbering(
  `HUP INT QUIT ILL TRAP ABRT EMT FPE KILL BUS SEGV SYS PIPE ALRM TERM URG STOP TSTP CONT CHLD
   TTIN TTOU IO XCPU XFSZ VTALRM PROF WINCH LOST USR1 USR2 PWR POLL`,
  0x8d,
);

export const LINUX_SIGNALS = new SignalNumbering(
  `HUP INT QUIT ILL TRAP ABRT BUS FPE KILL USR1 SEGV USR2 PIPE ALRM TERM STKFLT CHLD CONT STOP
   TSTP TTIN TTOU URG XCPU XFSZ VTALRM PROF WINCH IO PWR SYS`,
  64,
);
