import { closeSync, constants, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { execa, execaSync, type Options } from 'execa';
import { expect, onTestFinished } from 'vitest';
import { ROOT } from './fixtures.js';
import { scratchFolder } from './scratch.js';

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

function openPipe() {
  const path = join(scratchFolder(), 'pipe');
  execaSync('mkfifo', [path]);
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  return { reader: new Socket({ fd, writable: false }), writer: openSync(path, 'w') };
}

/** A process to talk to, which is killed when the test ends. */
export function converse(command: string, args: string[], options: Options = {}) {
  // Two pipes would be read in either order, whichever was written first.
  const { reader, writer } = openPipe();
  const child = execa(command, args, { reject: false, stdout: writer, stderr: writer, ...options });
  closeSync(writer);
  onTestFinished(async () => {
    child.kill();
    await child;
    reader.destroy();
  });
  let unread = '';
  reader.setEncoding('utf8').on('data', (text) => {
    unread += text;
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
