// The root of the bundle that `main.cts` runs.

import { SondeError } from '../support/errors.js';
import { writeLine } from '../terminal/output.js';
import { runCommandLine } from './command-line.js';

function describeFailure(error: unknown): string {
  if (error instanceof SondeError) return error.message;
  if (process.env.SONDE_DEBUG && error instanceof Error) return error.stack ?? error.message;
  return `internal error: ${error}\nPlease report it; SONDE_DEBUG=1 shows where it happened.`;
}

function fail(error: unknown): void {
  writeLine(2, `sonde: ${describeFailure(error)}`);
  process.exitCode ||= 1;
}

export async function runCommand(args: readonly string[]): Promise<void> {
  let isDone = false;
  // With nothing left to do, there is no need for Node to take itself apart.
  process.once('beforeExit', () => {
    if (!isDone) fail('it waits for something that cannot happen');
    process.exit();
  });
  await runCommandLine(args).catch(fail);
  isDone = true;
}
