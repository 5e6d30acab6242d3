import { ConfigFile } from '../config/config-file.js';
import { lazy } from '../support/collections.js';
import { writeLine } from '../terminal/output.js';

export function warn(problem: string): void {
  writeLine(2, `Warning: ${problem}`);
}

/** Read once, by the first command that needs it. */
export const userConfig = lazy(() => ConfigFile.load(warn));
