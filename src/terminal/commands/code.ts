import type { CodeRange } from '../../session/code.js';
import type { Location } from '../../session/locations.js';
import { hex } from '../../support/bytes.js';
import { SondeError } from '../../support/errors.js';
import { splitFirstWord } from '../../support/words.js';
import { listAssembly } from '../assembly-listing.js';
import { type Command, type Invocation, UsageError } from '../command.js';
import { functionLabel } from '../layout.js';
import { listSource } from '../source-listing.js';
import { describePosition } from '../stop-report.js';

async function findOne({ session, at }: Invocation, spec: string): Promise<Location> {
  const [only, ...others] = await session.code.find(spec, at);
  if (only && others.length === 0) return only;
  throw new SondeError(
    only ? `${spec} matches ${others.length + 1} places; name one` : `${spec} has no code`,
  );
}

async function parseRange(invocation: Invocation): Promise<CodeRange | undefined> {
  const [option, rest] = splitFirstWord(invocation.args);
  if (!option) return undefined;
  if (option === '-l') {
    const { pc } = await findOne(invocation, rest);
    if (pc === 0n) throw new SondeError(`${rest} has no code`);
    return { start: pc };
  }
  const [, start, end] = /^(0x[\da-f]+|\d+)\s+(0x[\da-f]+|\d+)$/i.exec(rest) ?? [];
  if (option !== '-a' || !start || !end)
    throw new UsageError(`cannot understand "${invocation.args}"`);
  return { start: BigInt(start), end: BigInt(end) };
}

export const codeCommands: Command[] = [
  {
    name: 'list',
    aliases: ['ls', 'l'],
    group: 'other',
    summary: 'Show the source around the current line, or around a location.',
    usage: ['[goroutine <n>] [frame <m>] list [<location>]'],
    async run(invocation) {
      const { session, args, at, print } = invocation;
      const location = args ? await findOne(invocation, args) : await session.stacks.location(at);
      const where = `${location.file}:${location.line} (PC: ${hex(location.pc)})`;
      if (args) print(`Showing ${where}`);
      else if (!at.frame && at.goroutine === undefined) print(await describePosition(invocation));
      else {
        const goroutine = at.goroutine ?? (await session.goroutines.selection()).goroutine ?? 0;
        print(`Goroutine ${goroutine} frame ${at.frame ?? 0} at ${where}`);
      }
      print(await listSource(session, location, !args));
    },
  },
  {
    name: 'disassemble',
    aliases: ['disass'],
    group: 'other',
    summary: 'Show machine code.',
    usage: ['[goroutine <n>] [frame <m>] disassemble [-a <start> <end>] [-l <location>]'],
    details:
      'It shows the current function; -a a range of addresses; -l the function at a location.',
    async run(invocation) {
      const { session, at, print } = invocation;
      const lines = await session.code.disassemble(await parseRange(invocation), at);
      const [first] = lines;
      if (first) print(`TEXT ${functionLabel(first.functionName)}(SB) ${first.file}`);
      print(listAssembly(lines));
    },
  },
];
