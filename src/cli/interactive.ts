import { isatty } from 'node:tty';
import { History } from '../config/history.js';
import type { Debugger } from '../session/debugger.js';
import type { ScriptRunner } from '../session/script-host.js';
import type { Session } from '../session/session.js';
import { SondeError } from '../support/errors.js';
import { requireReadable } from '../support/text-file.js';
import { type LineSource, NO_INPUT, PipedInput, TerminalInput } from '../terminal/input.js';
import { writeAll } from '../terminal/output.js';
import { Terminal } from '../terminal/terminal.js';
import { type HeadlessFlags, runHeadless } from './headless.js';
import { localScriptRunner } from './scripts.js';
import { withSession } from './shutdown.js';
import { userConfig, warn } from './user-config.js';

export interface InteractiveFlags extends HeadlessFlags {
  readonly init?: string;
  readonly batch?: boolean;
  readonly allowNonTerminalInteractive?: boolean;
}

export async function runInteractively(
  flags: InteractiveFlags,
  start: () => Promise<Session>,
): Promise<void> {
  if (flags.headless && flags.batch) throw new SondeError('--batch does not go with --headless');
  if (flags.headless) return runHeadless(flags, start);
  const openTerminal = await preparePrompt(flags);
  await withSession(start, (session, { onInterrupt }) => {
    const terminal = openTerminal(session, localScriptRunner(session));
    onInterrupt(() => terminal.interrupt());
    return terminal.run(flags.init);
  });
}

/** Checks the flags now, and opens the prompt once there is a session. */
export async function preparePrompt(
  flags: InteractiveFlags,
): Promise<(session: Debugger, runScript: ScriptRunner) => Terminal> {
  if (flags.continue) throw new SondeError('--continue works only with --headless');
  if (flags.batch && (!flags.init || flags.init === '-'))
    throw new SondeError('--batch needs a script; name one with --init FILE');
  const input = flags.batch ? NO_INPUT : chooseInput(flags);
  // A misspelt name should not cost a build.
  if (flags.init && flags.init !== '-') await requireReadable(flags.init);
  return (session, runScript) =>
    new Terminal(session, {
      input,
      configFile: userConfig(),
      isWindow: isWindow(),
      write: (text) => writeAll(1, text),
      writeError: (text) => writeAll(2, text),
      runScript,
      isBatch: flags.batch,
    });
}

function isWindow(): boolean {
  return isatty(1) && process.env.TERM !== 'dumb';
}

function chooseInput({ init, allowNonTerminalInteractive }: InteractiveFlags): LineSource {
  if (isatty(0)) return isatty(1) ? new TerminalInput(new History(warn)) : new PipedInput();
  if (allowNonTerminalInteractive) return new PipedInput();
  if (init) return NO_INPUT;
  throw new SondeError(
    'stdin is not a terminal. To read commands from it anyway, pass ' +
      '--allow-non-terminal-interactive; to run a file of commands, pass --init FILE.',
  );
}
