import type { ScriptCommand } from '../session/script-host.js';
import { SondeError } from '../support/errors.js';
import { closestWords } from '../support/words.js';
import type { Command } from './command.js';

export function findCommand(commands: readonly Command[], word: string): Command {
  const found =
    commands.find(({ name }) => name === word) ??
    commands.find(({ aliases }) => aliases?.includes(word));
  if (found) return found;
  const [similar] = closestWords(
    word,
    commands.map(({ name }) => name),
  );
  const advice = similar ? `did you mean "${similar}"?` : '"help" lists the commands';
  throw new SondeError(`command not available: ${word}; ${advice}`);
}

/** One that replaces another keeps its aliases. */
export function addScriptCommand(
  commands: Command[],
  { name, help }: ScriptCommand,
  run: Command['run'],
): void {
  const [summary = '', ...details] = help.trim().split('\n');
  const index = commands.findIndex((command) => command.name === name);
  commands[index < 0 ? commands.length : index] = {
    name,
    aliases: commands[index]?.aliases,
    group: commands[index]?.group ?? 'other',
    summary: summary || 'Defined by a script.',
    usage: [],
    details: details.join('\n').replace(/^\s*\n/, ''),
    isScripted: true,
    run,
  };
}
