import { type Command, UsageError } from '../command.js';

export const fileCommands: Command[] = [
  {
    name: 'source',
    group: 'other',
    summary: 'Run a file of commands, or a script.',
    usage: ['source <file>', 'source -'],
    details:
      'A file that ends in .star is Starlark, and one that ends in .mjs is JavaScript. With -, you\n' +
      'type Starlark at a prompt. Any other file holds one command a line.',
    run({ args, source }) {
      if (!args) throw new UsageError('the file is missing');
      return source(args);
    },
  },
];
