import type { Connection } from '../../rsp/connection.js';
import { Signal } from '../../rsp/signals.js';

/** A way to stop a running program. */
export interface Interrupter {
  /** The signal that the stop will be reported with. */
  readonly signal: number;
  send(pid: number): void;
  /** Takes back an interrupt that never arrived, from a process that is no longer debugged. */
  withdraw?(pid: number): void;
}

/** The protocol's own way. gdbserver turns it into a SIGINT for the whole process group. */
export function interruptByProtocol(connection: Connection): Interrupter {
  return { signal: Signal.interrupt, send: () => connection.interrupt() };
}

/**
 * For a process on this machine. Unlike SIGINT it spares the process's children, reaches a
 * process that leads no group, and cannot be mistaken for a signal that the program handles.
 */
export const interruptBySigstop: Interrupter = {
  signal: Signal.stop,
  send: (pid) => signalIfAlive(pid, 'SIGSTOP'),
  withdraw: (pid) => signalIfAlive(pid, 'SIGCONT'),
};

function signalIfAlive(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has just ended, which the stub will report.
  }
}
