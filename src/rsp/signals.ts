// The protocol numbers signals in GDB's way, whatever the target's system does.

const NAMES = `0 HUP INT QUIT ILL TRAP ABRT EMT FPE KILL BUS SEGV SYS PIPE ALRM TERM URG STOP TSTP
  CONT CHLD TTIN TTOU IO XCPU XFSZ VTALRM PROF WINCH LOST USR1 USR2 PWR POLL`.split(/\s+/);

/** The last of the real-time signals. */
const LAST_SIGNAL = 0x8d;

export const Signal = { none: 0, interrupt: 2, trap: 5, stop: 0x11 } as const;

export function signalName(signal: number): string {
  const name = NAMES[signal];
  return name ? `SIG${name}` : `signal ${signal}`;
}

/** Raised by an instruction, which would raise it again if it were retried. */
export function isFault(signal: number): boolean {
  return ['ILL', 'FPE', 'BUS', 'SEGV'].includes(NAMES[signal] ?? '');
}

/** The argument of `QPassSignals` and `QProgramSignals`. */
export function listSignalsExcept(kept: readonly number[]): string {
  const all = Array.from({ length: LAST_SIGNAL }, (_, index) => index + 1);
  return all
    .filter((signal) => !kept.includes(signal))
    .map((signal) => signal.toString(16))
    .join(';');
}
