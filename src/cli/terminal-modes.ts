// Node restores the terminal when it exits, but not when it dies of a signal.

import { type SpawnOptions, spawn, spawnSync } from 'node:child_process';
import { isatty } from 'node:tty';

/**
 * For SIGKILL. By then the user's shell may have the terminal again, so only raw modes are undone,
 * which unlike a shell's leave Ctrl-C with no effect.
 */
const UNDO_RAW_AT_END = 'read none; stty -a <&3 | grep -q -e -isig && stty "$1" <&3';

/** Returns what restores them. It never yields, or the prompt could change them again. */
export function keepTerminalModes(): () => void {
  const env = { ...process.env, PATH: `/usr/bin:/bin:${process.env.PATH}` };
  // Outside our session, it is not stopped for setting modes from the background.
  const options: SpawnOptions = { stdio: [0, 'pipe', 'ignore'], env, detached: true };
  const stty = (setting: string): string | undefined =>
    spawnSync('stty', [setting], options).stdout?.toString();
  const modes = isatty(0) ? stty('-g')?.trim() : undefined;
  if (!modes) return () => {};
  spawn('/bin/sh', ['-c', UNDO_RAW_AT_END, 'sh', modes], {
    stdio: ['pipe', 'ignore', 'ignore', 0],
    env,
    detached: true,
  })
    .on('error', () => {})
    .unref();
  return () => void stty(modes);
}
