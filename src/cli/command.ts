// The root of the bundle that `main.cts` runs.

import { SondeError } from '../support/errors.js';
import { writeLine } from '../terminal/output.js';
import { runCommandLine } from './command-line.js';

function describeFailure(error: unknown): string {
  if (error instanceof SondeError) return error.message;
  if (process.env.SONDE_DEBUG && error instanceof Error) return error.stack ?? error.message;
  return `internal error: ${error}\nPlease report it; SONDE_DEBUG=1 shows where it happened.`;
}

export async function runCommand(args: readonly string[]): Promise<void> {
  try {
    await runCommandLine(args);
  } catch (error) {
    writeLine(2, `sonde: ${describeFailure(error)}`);
    process.exitCode ||= 1;
  }
}
