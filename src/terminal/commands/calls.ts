import { type Command, UsageError } from '../command.js';
import { settle } from './running.js';

export const callCommands: Command[] = [
  {
    name: 'call',
    group: 'running',
    summary: 'Evaluate an expression that calls functions of the program.',
    usage: ['call [-unsafe] <expression>', 'call [-unsafe] <variable> = <expression>'],
    details:
      'The whole program runs meanwhile. If a breakpoint stops it, continue finishes the call.\n' +
      "-unsafe allows pointers into the goroutine's stack, which the function must not keep.",
    async run(invocation) {
      const { session, args, at } = invocation;
      const expression = args.replace(/^-unsafe(\s+|$)/, '');
      if (!expression) throw new UsageError('the expression is missing');
      const options = { ...at, unsafe: expression !== args };
      await settle(invocation, await session.run.call(expression, options));
    },
  },
];
