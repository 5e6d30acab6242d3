import { execa, type Options } from 'execa';
import { SONDE } from './cli.js';

/** What sonde prints for each command, errors included. */
export async function askSonde(binary: string, commands: string[], options: Options = {}) {
  // One pipe for both streams keeps an error next to its command.
  const merged = ['-c', 'exec "$@" 2>&1', 'sh', process.execPath, SONDE];
  const { stdout } = await execa(
    'sh',
    [...merged, 'exec', binary, '--allow-non-terminal-interactive'],
    { input: commands.map((command) => `${command}\n`).join(''), ...options },
  );
  return String(stdout)
    .split('(sonde) ')
    .slice(1, commands.length + 1)
    .map((answer) => answer.trimEnd());
}
