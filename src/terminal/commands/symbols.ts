import type { Debugger } from '../../session/debugger.js';
import type { Command } from '../command.js';

function listing(
  name: string,
  what: string,
  find: (symbols: Debugger['symbols'], pattern: string) => string[] | Promise<string[]>,
): Command {
  return {
    name,
    group: 'other',
    summary: `List the ${what}, or those that match a regex.`,
    usage: [`${name} [<regex>]`],
    async run({ session, args, print }) {
      const names = await find(session.symbols, args);
      if (names.length > 0) print(names.join('\n'));
    },
  };
}

export const symbolCommands: Command[] = [
  listing('funcs', 'functions', (symbols, pattern) => symbols.functions(pattern)),
  listing('types', 'types', (symbols, pattern) => symbols.types(pattern)),
  listing('sources', 'source files', (symbols, pattern) => symbols.sources(pattern)),
  listing('packages', 'packages', async (symbols, pattern) =>
    (await symbols.packages(pattern)).map(({ importPath }) => importPath),
  ),
];
