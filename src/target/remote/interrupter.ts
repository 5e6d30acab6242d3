import type { StubClient } from './stub-client.js';

/** A way to stop a running program. */
export interface Interrupter {
  /** The signal that the stop will be reported with. */
  readonly signal: NodeJS.Signals;
  send(pid: number): void;
  /** Takes back an interrupt that never arrived, from a process that is no longer debugged. */
  withdraw?(pid: number): void;
}

/** The protocol's own way. gdbserver turns it into a SIGINT for the whole process group. */
export function interruptByProtocol({ connection, capabilities }: StubClient): Interrupter {
  return { signal: capabilities.interruptSignal, send: () => connection.interrupt() };
}

/**
 * For a process on this machine. Unlike SIGINT it spares the process's children, reaches a
 * process that leads no group, and cannot be mistaken for a signal that the program handles.
 */
export const interruptBySigstop: Interrupter = {
  signal: 'SIGSTOP',
  send: (pid) => signalIfAlive(pid, 'SIGSTOP'),
  withdraw: (pid) => signalIfAlive(pid, 'SIGCONT'),
};

export function signalIfAlive(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has just ended, which the stub will report.
  }
}
