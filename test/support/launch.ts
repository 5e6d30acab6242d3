import { onTestFinished } from 'vitest';
import { Facade } from '../../src/library/facade/facade.js';
import type { LaunchOptions } from '../../src/session/starting/launch.js';
import { TestSessions } from '../../src/testing/parts/sessions.js';

/** What the `sonde` fixture gives, for helpers and for tests that need more than the public API. */
export function harness() {
  const sessions = new TestSessions();
  onTestFinished(() => sessions.close());
  return sessions;
}

/** Under the default stub for the program's CPU, with its output thrown away. */
export async function launchQuietly(
  program: string,
  args: string[],
  options: Partial<LaunchOptions> = {},
) {
  return Facade.coreOf(await harness().launch({ program, args, output: 'ignore' }, options));
}
