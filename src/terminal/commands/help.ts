import { type Command, GROUPS } from '../command.js';
import { findCommand } from '../command-table.js';

function overview(commands: readonly Command[]): string {
  const sections = Object.entries(GROUPS).map(([group, heading]) => {
    const rows = commands
      .filter((command) => command.group === group)
      .sort((left, right) => left.name.localeCompare(right.name))
      .map(({ name, aliases, summary }) => ({
        label: `${name}${aliases ? ` (alias: ${aliases.join(' | ')})` : ''} `,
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

export const helpCommands: Command[] = [
  {
    name: 'help',
    aliases: ['h'],
    group: 'other',
    summary: 'List the commands, or explain one.',
    usage: ['help [<command>]'],
    run({ commands, args, print }) {
      print(args ? manual(findCommand(commands, args)) : overview(commands));
    },
  },
];
