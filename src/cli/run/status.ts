// What `sonde run` itself exits with.

import { constants } from 'node:os';
import type { Outcome } from '../../session/supervision/supervisor.js';

/** These two are those of timeout(1). */
const TIMED_OUT = 124;
export const OWN_FAILURE = 125;
/** What Go exits with after a crash. */
const CRASHED = 2;
const SIGNALLED = 128;
/** Dying of any other could leave a core of sonde in place of the program's. */
const RAISED = ['SIGHUP', 'SIGINT', 'SIGKILL', 'SIGPIPE', 'SIGTERM'];

/** As a shell would show it. */
export function statusOf({ exit, autopsy }: Outcome): number {
  if (!exit) return autopsy?.kind === 'timeout' ? TIMED_OUT : CRASHED;
  if (!exit.signal) return exit.code || (autopsy ? CRASHED : 0);
  const numbers: Record<string, number | undefined> = { ...constants.signals };
  return SIGNALLED + (numbers[exit.signal] ?? 0);
}

export function endLikeProgram(outcome: Outcome): void {
  process.exitCode = statusOf(outcome);
  const signal = outcome.exit?.signal;
  if (!signal || !RAISED.includes(signal)) return;
  // Node ignores SIGPIPE, until its last listener goes.
  if (signal !== 'SIGKILL') process.on(signal, () => {}).removeAllListeners(signal);
  process.kill(process.pid, signal);
}
