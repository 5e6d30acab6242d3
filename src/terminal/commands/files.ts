import { splitFirstWord, withoutQuotes } from '../../support/words.js';
import { type Command, type Invocation, UsageError } from '../command.js';

function transcript({ args, screen }: Invocation): void {
  if (args === '-off') {
    screen.stopTranscript();
    return;
  }
  const options = new Set<string>();
  let rest = args;
  while (rest.startsWith('-')) {
    const [option, after] = splitFirstWord(rest);
    if (option !== '-t' && option !== '-x') throw new UsageError(`unexpected "${option}"`);
    options.add(option);
    rest = after;
  }
  const [, path = rest, trailing = ''] = /^(.*?)((?:\s+-[tx])*)$/s.exec(rest) ?? [];
  if (!path) throw new UsageError('the file is missing');
  const has = (option: string): boolean => options.has(option) || trailing.includes(option);
  screen.startTranscript(withoutQuotes(path), { truncates: has('-t'), isExclusive: has('-x') });
}

export const fileCommands: Command[] = [
  {
    name: 'source',
    group: 'other',
    summary: 'Run a file of commands, or a script.',
    usage: ['source <file>', 'source -'],
    details:
      'A file that ends in .star is Starlark, and one that ends in .mjs is JavaScript. With -, you\n' +
      'type Starlark at a prompt. Any other file holds one command a line, and # starts a comment.\n' +
      'A command that fails is reported with its line, and the rest still run. Ctrl-C ends the file.',
    isLive: true,
    run({ args, source }) {
      if (!args) throw new UsageError('the file is missing');
      return source(withoutQuotes(args));
    },
  },
  {
    name: 'transcript',
    group: 'other',
    summary: 'Copy the commands and their output to a file.',
    usage: ['transcript [-t] [-x] <file>', 'transcript -off'],
    details:
      'It appends, unless -t empties the file first. With -x, output goes to the file alone.\n' +
      "The program's own output is not copied.",
    run: transcript,
  },
];
