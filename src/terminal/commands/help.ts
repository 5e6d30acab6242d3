import { describeUnknownKey, isKey, KEYS } from '../../config/keys.js';
import { SondeError } from '../../support/errors.js';
import { splitFirstWord } from '../../support/words.js';
import { type Command, GROUPS } from '../command.js';
import { findCommand } from '../command-table.js';

function overview(commands: readonly Command[]): string {
  const sections = Object.entries(GROUPS).map(([group, heading]) => {
    const rows = commands
      .filter((command) => command.group === group)
      .sort((left, right) => left.name.localeCompare(right.name))
      .map(({ name, aliases, summary }) => ({
        label: `${name}${aliases?.length ? ` (alias: ${aliases.join(' | ')})` : ''} `,
        summary,
      }));
    const width = Math.max(...rows.map(({ label }) => label.length));
    return [
      `${heading}:`,
      ...rows.map(({ label, summary }) => `    ${label.padEnd(width, '-')} ${summary}`),
    ].join('\n');
  });
  const closing = 'Type help followed by a command for full documentation.';
  return ['The following commands are available:', ...sections, closing].join('\n\n');
}

function manual({ summary, usage, details }: Command): string {
  return [summary, usage.map((form) => `\t${form}`).join('\n'), details]
    .filter(Boolean)
    .join('\n\n');
}

function explainSetting(word: string, { usage }: Command): string {
  const key = word === 'alias' ? 'aliases' : word;
  if (!isKey(key)) throw new SondeError(describeUnknownKey(key));
  const forms = usage.filter((form) => form.startsWith(`config ${word} `));
  const { description, expected } = KEYS[key];
  return `${description}\n\n${forms.map((form) => `\t${form}`).join('\n') || `It takes ${expected}.`}`;
}

export const helpCommands: Command[] = [
  {
    name: 'help',
    aliases: ['h'],
    group: 'other',
    summary: 'List the commands, or explain one.',
    usage: ['help [<command>]', 'help config <setting>'],
    run({ commands, args, print }) {
      const [name, setting] = splitFirstWord(args);
      if (!name) print(overview(commands));
      else if (name === 'config' && setting)
        print(explainSetting(setting, findCommand(commands, name)));
      else print(manual(findCommand(commands, args)));
    },
  },
];
