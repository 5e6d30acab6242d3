import { type Command, UsageError } from '../command.js';

export const generalCommands: Command[] = [
  {
    name: 'exit',
    aliases: ['quit', 'q'],
    group: 'other',
    summary: 'Leave the debugger.',
    usage: ['exit [-d]'],
    details:
      'A program that sonde started is killed. For one that it attached to, it asks.\n' +
      'With -d, the program runs on by itself.',
    run({ args, state }) {
      if (args && args !== '-d') throw new UsageError(`unexpected "${args}"`);
      state.exit = args ? 'detach' : 'ask';
    },
  },
];
