// Node restores the terminal when it exits, but not when it dies of a signal.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { isatty } from 'node:tty';

/**
 * A line asks for the modes back. With none, sonde was killed and the user's shell may have the
 * terminal again; so only raw modes are undone, which unlike a shell's leave Ctrl-C with no effect.
 */
const KEEP_MODES = `
  modes=$(stty -g <&3) || exit
  echo
  read asked || stty -a <&3 | grep -q -e -isig && stty "$modes" <&3`;

export interface TerminalModes {
  restore(): Promise<void>;
}

/** Resolves once the modes are noted, which must be before the program or the prompt changes them. */
export async function keepTerminalModes(): Promise<TerminalModes | undefined> {
  if (!isatty(0)) return undefined;
  const shell = spawn('/bin/sh', ['-c', KEEP_MODES], {
    stdio: ['pipe', 'pipe', 'ignore', 0],
    env: { ...process.env, PATH: `/usr/bin:/bin:${process.env.PATH}` },
    detached: true,
  });
  const ended = once(shell, 'exit').catch(() => {});
  shell.stdin?.on('error', () => {});
  await Promise.race([ended, new Promise((resolve) => shell.stdout?.once('data', resolve))]);
  shell.stdout?.destroy();
  shell.unref();
  return {
    async restore() {
      shell.ref();
      shell.stdin?.end('\n');
      await ended;
    },
  };
}
