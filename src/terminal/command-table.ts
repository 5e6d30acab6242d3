import type { Config } from '../config/keys.js';
import type { ScriptCommand } from '../session/script-host.js';
import { SondeError } from '../support/errors.js';
import { closestWords } from '../support/spelling.js';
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

/** The built-in commands, with those of scripts and the user's aliases. */
export class CommandTable {
  private readonly byName: Map<string, Command>;

  constructor(
    builtIn: readonly Command[],
    private readonly config: Config,
  ) {
    this.byName = new Map(builtIn.map((command) => [command.name, command]));
  }

  /** An alias of the user's takes the place of a built-in one. */
  list(): Command[] {
    const chosen = Object.entries(this.config.aliases ?? {});
    const taken = chosen.flatMap(([, words]) => words);
    return [...this.byName.values()].map((command) => {
      const { name, aliases = [] } = command;
      const added = chosen.flatMap(([word, words]) =>
        [name, ...aliases].includes(word) ? words : [],
      );
      return {
        ...command,
        aliases: [...aliases.filter((word) => !taken.includes(word)), ...added],
      };
    });
  }

  /** One that replaces another keeps its aliases. */
  addScripted({ name, help }: ScriptCommand, run: Command['run']): void {
    const [summary, ...details] = help.trim().split('\n');
    const { aliases, group = 'other' } = this.byName.get(name) ?? {};
    this.byName.set(name, {
      ...{ name, aliases, group, run },
      summary: summary || 'Defined by a script.',
      usage: [],
      details: details.join('\n').replace(/^\s*\n/, ''),
      isLive: true,
      isScripted: true,
    });
  }
}
