// Prints docs/commands.md, from the declarations in the built program.

import { KEYS } from '../dist/config/keys.js';
import { GROUPS } from '../dist/terminal/command.js';
import { allCommands } from '../dist/terminal/commands/all.js';

const code = (text) => `\`${text}\``;
const block = (lines) => ['```', ...lines, '```'].join('\n');
const prose = (text) => text.replace(/[\\<*_[$|]/g, '\\$&');

/** Aligned, as the formatter would leave it. */
function table(heading, rows) {
  const widths = heading.map((title, column) =>
    Math.max(title.length, ...rows.map((cells) => cells[column].length)),
  );
  const line = (cells) =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  return [heading, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}

/** In help, a paragraph that is indented by tabs is laid out by hand. */
function paragraph(text) {
  return text.startsWith('\t') ? block(text.split('\n').map((line) => line.slice(1))) : prose(text);
}

function entry({ name, aliases, summary, usage, details }) {
  const also = aliases ? ` Also ${aliases.map(code).join(', ')}.` : '';
  return [
    `### ${name}`,
    prose(summary) + also,
    block(usage),
    ...(details?.split('\n\n') ?? []).map(paragraph),
  ];
}

const groups = Object.entries(GROUPS).map(([group, heading]) => ({
  heading,
  commands: allCommands
    .filter((command) => command.group === group)
    .sort((left, right) => left.name.localeCompare(right.name, 'en')),
}));
const links = (commands) => commands.map(({ name }) => `[${name}](#${name})`).join(', ');
const settings = Object.entries(KEYS).map(([name, { expected, description }]) => [
  code(name),
  prose(expected),
  prose(description),
]);

const parts = [
  '# Commands',
  'What `help` says at the prompt. `make docs` writes this page from the same declarations.',
  table(
    ['Group', 'Commands'],
    groups.map(({ heading, commands }) => [heading, links(commands)]),
  ),
  ...groups.flatMap(({ heading, commands }) => [`## ${heading}`, ...commands.flatMap(entry)]),
  '## Settings',
  'For `config` and [config.yml](configuration.md). A default is in parentheses.',
  table(['Key', 'Takes', 'Meaning'], settings),
];
console.log(parts.join('\n\n'));
