import type { CodeRange } from '../../session/code.js';
import type { Location } from '../../session/locations.js';
import { hex } from '../../support/bytes.js';
import { SondeError } from '../../support/errors.js';
import { splitFirstWord } from '../../support/words.js';
import { listAssembly, readAssembly } from '../assembly-listing.js';
import { type Command, type Invocation, UsageError } from '../command.js';
import { editFile } from '../editor.js';
import { binaryLocation } from '../locations.js';
import { findSource, listSource } from '../source-listing.js';
import { describePosition } from '../stop-report.js';

async function findOne(invocation: Invocation, spec: string): Promise<Location> {
  const { session, at } = invocation;
  const [only, ...others] = await session.code.find(await binaryLocation(invocation, spec), at);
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
      print(await listSource(invocation, location, !args));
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
      invocation.print(listAssembly(await readAssembly(invocation, await parseRange(invocation))));
    },
  },
  {
    name: 'edit',
    aliases: ['ed'],
    group: 'other',
    summary: 'Open the current line, or a location, in your editor.',
    usage: ['[goroutine <n>] [frame <m>] edit [<location>]'],
    details: 'The editor is $DELVE_EDITOR, or else $EDITOR.',
    isLive: true,
    async run(invocation) {
      const { session, args, at } = invocation;
      const { file, line } = args
        ? await findOne(invocation, args)
        : await session.stacks.location(at);
      await editFile(await findSource(invocation, file), line);
    },
  },
];
