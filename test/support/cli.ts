import { closeSync, constants, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { execa, execaSync, type Options } from 'execa';
import { expect, onTestFinished } from 'vitest';
import { signalIfAlive } from '../../src/target/remote/interrupter.js';
import { ROOT } from './fixtures.js';
import { descendantsOf } from './processes.js';
import { scratchFolder } from './scratch.js';

export const SONDE = join(ROOT, 'dist/cli/main.cjs');
/** So that a pseudo-terminal is the same whatever shell and terminal the tests are run from. */
const TERMINAL_ENV = { SHELL: '/bin/sh', TERM: 'xterm', NO_COLOR: '1', INPUTRC: undefined };
const HANG_UP_MS = 2000;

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

/** `script` takes two seconds over a signal of its own, but ends at once when its command does. */
async function hangUp(script) {
  if (script.exitCode !== null || script.signalCode !== null) return;
  const [command] = descendantsOf(script.pid);
  if (!command) return;
  signalIfAlive(command.pid, 'SIGHUP');
  await Promise.race([script, setTimeout(HANG_UP_MS, undefined, { ref: false })]);
}

/** A process to talk to, which is killed when the test ends. */
export function converse(command: string, args: string[], options: Options = {}) {
  // Two pipes would be read in either order, whichever was written first.
  const { reader, writer } = openPipe();
  const isTerminal = command === 'script';
  const env = { ...(isTerminal && TERMINAL_ENV), ...options.env };
  const child = execa(command, args, {
    reject: false,
    stdout: writer,
    stderr: writer,
    ...options,
    env,
  });
  closeSync(writer);
  onTestFinished(async () => {
    if (isTerminal) await hangUp(child);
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
