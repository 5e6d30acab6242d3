import { parseExpression } from '../../expression/parser.js';
import { SondeError } from '../../support/errors.js';
import { splitFirstWord } from '../../support/words.js';
import { type Command, parseCount, UsageError } from '../command.js';
import { printDisplay, printDisplays } from '../displays.js';
import { parsePrintRequest } from '../printing.js';

export const displayCommand: Command = {
  name: 'display',
  group: 'data',
  summary: 'Print an expression every time the program stops.',
  usage: ['display -a [-raw] [%format] <expression>', 'display -d <number>', 'display'],
  details: '-a adds an expression and -d removes one. With no option, it prints them all now.',
  async run(invocation) {
    const { state, args } = invocation;
    const [option, rest] = splitFirstWord(args);
    state.displays ??= [];
    const { displays } = state;
    if (option === '') return printDisplays(invocation);
    if (option === '-a') {
      const request = parsePrintRequest(rest);
      // A name may come into scope later, but bad syntax never gets better.
      parseExpression(request.expression);
      return printDisplay(invocation, displays.push(request) - 1, request);
    }
    if (option !== '-d') throw new UsageError(`unexpected "${option}"`);
    const number = parseCount(rest, 'the number of a display');
    if (!displays[number])
      throw new SondeError(`there is no display ${number}; "display" lists them`);
    displays[number] = undefined;
    while (displays.length > 0 && !displays.at(-1)) displays.pop();
  },
};
