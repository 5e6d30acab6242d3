import type { ViewInfo } from '../../session/views.js';
import { splitFirstWord } from '../../support/words.js';
import { type Command, UsageError } from '../command.js';

/** A type with spaces in its name needs quotes. */
function splitType(text: string): [type: string, rest: string] {
  const [, quoted, rest = ''] = /^"([^"]+)"(?:\s+(.*))?$/s.exec(text) ?? [];
  return quoted ? [quoted, rest] : splitFirstWord(text);
}

function describeView({ type, template = '(a function)', lastError }: ViewInfo): string {
  return `${type}: ${template}${lastError ? `\n\tlast failure: ${lastError}` : ''}`;
}

export const viewCommands: Command[] = [
  {
    name: 'view',
    group: 'data',
    summary: 'Choose how the values of a type are shown.',
    usage: ['view', 'view <type> <template>', 'view -d <type>'],
    details: [
      'The template is text with field paths in braces; {{ and }} are the braces themselves.',
      '',
      '\tview main.User {Name} of {Address.City}',
      '\tview main.Stack[...] bottom {items[0]}',
      '',
      'With no arguments it lists your views, and -d removes one. "print -raw" ignores views.',
    ].join('\n'),
    async run({ session: { views }, args, print }) {
      if (!args)
        return print((await views.list()).map(describeView).join('\n') || '(no views of your own)');
      const [first, rest] = splitType(args);
      if (first === '-d') {
        const [type, extra] = splitType(rest);
        if (!type || extra) throw new UsageError('-d takes one type');
        return views.remove(type);
      }
      if (first.startsWith('-')) throw new UsageError(`unknown option ${first}`);
      if (!rest) throw new UsageError('the template is missing');
      print(describeView(await views.register(first, rest)));
    },
  },
];
