import type { FrameReference } from '../session/context.js';
import { SondeError } from '../support/errors.js';
import { closestWords, splitFirstWord } from '../support/words.js';
import { type Command, type Invocation, UsageError } from './command.js';

export type Surroundings = Omit<Invocation, 'args' | 'at' | 'execute'>;

export function findCommand(commands: readonly Command[], word: string): Command {
  const found = commands.find(({ name, aliases }) => name === word || aliases?.includes(word));
  if (found) return found;
  const [similar] = closestWords(
    word,
    commands.map(({ name }) => name),
  );
  const advice = similar ? `did you mean "${similar}"?` : '"help" lists the commands';
  throw new SondeError(`command not available: ${word}; ${advice}`);
}

export async function dispatch(
  surroundings: Surroundings,
  line: string,
  at: FrameReference = { frame: surroundings.state.frame },
): Promise<void> {
  const [word, args] = splitFirstWord(line);
  if (!word || word.startsWith('#')) return;
  const command = findCommand(surroundings.commands, word);
  const execute: Invocation['execute'] = (inner, innerAt) => dispatch(surroundings, inner, innerAt);
  try {
    await command.run({ ...surroundings, args, at, execute });
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new SondeError(`${error.message}; usage: ${command.usage.join(', or ')}`);
  }
}
