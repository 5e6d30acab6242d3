import { closeSync, openSync } from 'node:fs';
import { onTestFinished } from 'vitest';
import { Session } from '../../src/session/session.js';
import type { LaunchOptions } from '../../src/session/starting/launch.js';

/** Under the default stub for the program's CPU, with its output thrown away. */
export function launchQuietly(
  program: string,
  args: string[],
  options: Partial<LaunchOptions> = {},
) {
  const nothing = openSync('/dev/null', 'r+');
  onTestFinished(() => closeSync(nothing));
  return Session.launch({ program, args, stdio: [nothing, nothing, nothing], ...options });
}
