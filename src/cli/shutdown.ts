import type { Session } from '../session/session.js';
import { forbidRecording, stopRecording } from '../stubs/rr.js';
import { makeOptimiserPatient } from '../support/optimiser.js';
import { keepTerminalModes } from './terminal-modes.js';

export const ENDING_SIGNALS = ['SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGINT'] as const;

export interface SessionControls {
  /** Gives Ctrl-C a meaning other than "quit". */
  onInterrupt(handler: () => void): void;
}

/** Runs `use`, and closes the session however sonde ends, so that no trap or orphan is left. */
export async function withSession(
  start: () => Promise<Session>,
  use: (session: Session, controls: SessionControls) => Promise<void>,
): Promise<void> {
  const restoreTerminal = keepTerminalModes();
  let interrupt: (() => void) | undefined;
  let ending: Promise<void> | undefined;
  const end = async (signal: NodeJS.Signals): Promise<void> => {
    forbidRecording();
    await starting.then((session) => session.close()).catch(() => {});
    restoreTerminal();
    // Dying of the signal tells the parent why, and does not wait for a read of stdin.
    process.removeAllListeners(signal).kill(process.pid, signal);
  };
  for (const signal of ENDING_SIGNALS) {
    process.on(signal, () => {
      if (stopRecording() && signal === 'SIGINT') return;
      if (signal === 'SIGINT' && interrupt) interrupt();
      else ending ??= end(signal);
    });
  }
  const starting = start();
  try {
    const session = await starting;
    makeOptimiserPatient();
    const onInterrupt = (handler: () => void): void => {
      interrupt = handler;
    };
    if (!ending) await use(session, { onInterrupt }).finally(() => session.close());
  } finally {
    await ending;
  }
}
