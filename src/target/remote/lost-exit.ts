// If a program ends while it starts a thread, lldb-server holds that thread for ever, and so never
// hears of the end.

import type { ExitStatus } from '../../support/errors.js';
import { heldExitOf } from './local-process.js';

const INTERVAL_MS = 500;

/** `onLost` must make `running` end. It hears of an exit that two looks in a row have found held up. */
export function watchForLostExit<T>(
  pid: number,
  running: Promise<T>,
  onLost: (status: ExitStatus) => void,
): Promise<T> {
  let wasHeld = false;
  const timer = setInterval(() => {
    const status = heldExitOf(pid);
    if (status && wasHeld) onLost(status);
    wasHeld = status !== undefined;
  }, INTERVAL_MS);
  return running.finally(() => clearInterval(timer));
}
