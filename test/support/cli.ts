import { join } from 'node:path';
import { execa, type Options } from 'execa';
import { expect, onTestFinished } from 'vitest';
import { ROOT } from './fixtures.js';

export const SONDE = join(ROOT, 'dist/cli/main.js');

/** Runs the built command to its end. */
export function sonde(args: string[], options: Options = {}) {
  return execa(process.execPath, [SONDE, ...args], { reject: false, input: '', ...options });
}

/** Feeds `commands` to the prompt. */
export function scripted(args: string[], commands: string[], options: Options = {}) {
  const input = commands.map((command) => `${command}\n`).join('');
  return sonde(['--allow-non-terminal-interactive', ...args], { input, ...options });
}

/** A process to talk to, which is killed when the test ends. */
export function converse(command: string, args: string[], options: Options = {}) {
  const child = execa(command, args, { reject: false, all: true, buffer: false, ...options });
  onTestFinished(async () => {
    child.kill();
    await child;
  });
  let unread = '';
  child.all.on('data', (chunk) => {
    unread += chunk;
  });
  return {
    child,
    type: (text: string) => child.stdin.write(text),
    /** Waits for the pattern in new output, and returns its match. */
    async see(pattern: RegExp) {
      await expect.poll(() => unread).toMatch(pattern);
      const match = pattern.exec(unread);
      unread = unread.slice(match.index + match[0].length);
      return match;
    },
  };
}

/** Runs sonde on a real pseudo-terminal, which has no size unless it is given one. */
export function onTerminal(args: string[], options: Options = {}, { rows = 0, columns = 0 } = {}) {
  const quoted = [process.execPath, SONDE, ...args].map(
    (word) => `'${word.replaceAll("'", "'\\''")}'`,
  );
  return converse(
    'script',
    ['-qefc', `stty rows ${rows} cols ${columns}; exec ${quoted.join(' ')}`, '/dev/null'],
    options,
  );
}
