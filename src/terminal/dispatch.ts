import type { FrameReference } from '../session/context.js';
import { SondeError } from '../support/errors.js';
import { splitFirstWord } from '../support/words.js';
import { type Invocation, UsageError } from './command.js';
import { findCommand } from './command-table.js';

export type Surroundings = Omit<Invocation, 'args' | 'at' | 'execute'>;

const MAX_FORMS_SHOWN = 4;

export async function dispatch(
  surroundings: Surroundings,
  line: string,
  at: FrameReference = { frame: surroundings.state.frame },
): Promise<void> {
  const [word, args] = splitFirstWord(line);
  if (!word || word.startsWith('#')) return;
  const command = findCommand(surroundings.commands, word);
  if (command.isLive || command.group === 'running') surroundings.screen.stopPaging();
  const execute: Invocation['execute'] = (inner, innerAt) => dispatch(surroundings, inner, innerAt);
  try {
    await command.run({ ...surroundings, args, at, execute });
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    const { name, usage } = command;
    const advice =
      usage.length > MAX_FORMS_SHOWN ? `see "help ${name}"` : `usage: ${usage.join(', or ')}`;
    throw new SondeError(`${error.message}; ${advice}`);
  }
}
