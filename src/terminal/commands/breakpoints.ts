import { writeFile } from 'node:fs/promises';
import { LocationNotFoundError } from '../../engine/breakpoints/location-specs.js';
import type { BreakpointInfo, BreakpointRequest } from '../../session/breakpoints.js';
import { hex } from '../../support/bytes.js';
import { describeSystemError, SondeError } from '../../support/errors.js';
import { splitFirstWord, withoutQuotes } from '../../support/words.js';
import type { Access } from '../../target/target.js';
import { listBreakpoint, scriptFor, titleOf, whereaboutsOf } from '../breakpoint-listing.js';
import { type Command, type Invocation, UsageError } from '../command.js';
import { place } from '../layout.js';
import { binaryLocation } from '../locations.js';

const LOCATIONS = `A location is one of:

\t<file>:<line>      any unambiguous end of the file's path will do
\t<line>             in the current file
\t+<n>, -<n>         lines from the current one; +0 is the current address
\t<function>[:<n>]   package and receiver are optional; n counts from its first line
\t/<regex>/          every function that matches
\t*<expression>      an address

Without a location, it is the current address.`;

const ACCESS_FLAGS = new Map<string, Access>([
  ['-r', 'read'],
  ['-w', 'write'],
  ['-rw', 'read-write'],
]);

function parseRequest(args: string): Pick<BreakpointRequest, 'name' | 'location' | 'condition'> {
  const [, placed = args, condition] = /^(.*?)(?:^|\s)if(?:\s+|$)(.*)$/s.exec(args) ?? [];
  if (condition === '') throw new UsageError('the condition is missing');
  const [first, rest] = splitFirstWord(placed);
  const isNamed = rest !== '' && /^[\p{L}_][\p{L}\d_]*$/u.test(first);
  return isNamed
    ? { name: first, location: rest, condition }
    : { location: placed.trim(), condition };
}

/** Offers to wait for a location that a plugin, a library or a child process could bring. */
async function setBreakpoints(
  invocation: Invocation,
  request: BreakpointRequest,
): Promise<BreakpointInfo[]> {
  const { breakpoints } = invocation.session;
  try {
    return await breakpoints.set(request);
  } catch (error) {
    if (!(error instanceof LocationNotFoundError) || !(await breakpoints.canWait())) throw error;
    invocation.print(error.message);
    const question = 'Set a suspended breakpoint, to be placed when that code is loaded? [Y/n] ';
    return (await invocation.choose(question, ['y', 'n'])) === 'n'
      ? []
      : breakpoints.set({ ...request, waits: true });
  }
}

async function create(invocation: Invocation, extra: Partial<BreakpointRequest>): Promise<void> {
  const { args, at, print, config } = invocation;
  const request = parseRequest(args);
  for (const breakpoint of await setBreakpoints(invocation, {
    ...request,
    location: await binaryLocation(invocation, request.location),
    ...extra,
    from: at,
  })) {
    print(
      `${titleOf(breakpoint)} ${breakpoint.sites.length > 0 ? 'set' : 'suspended'} ${whereaboutsOf(breakpoint, config)}`,
    );
  }
}

export function requireBreakpoint(text: string): string {
  if (!text) throw new UsageError('the breakpoint is missing');
  return text;
}

export const breakpointCommands: Command[] = [
  {
    name: 'break',
    aliases: ['b'],
    group: 'breakpoints',
    summary: 'Set a breakpoint.',
    usage: ['break [<name>] [<location>] [if <condition>]'],
    details: LOCATIONS,
    run: (invocation) => create(invocation, {}),
  },
  {
    name: 'trace',
    aliases: ['t'],
    group: 'breakpoints',
    summary: 'Set a tracepoint, which reports each hit and does not stop.',
    usage: ['trace [<name>] [<location>] [if <condition>]'],
    details:
      'On a function, it shows each call with its arguments, and each return with its results.',
    run: (invocation) => create(invocation, { isTracepoint: true, report: { arguments: 'brief' } }),
  },
  {
    name: 'watch',
    group: 'breakpoints',
    summary: 'Stop when a value in memory is read or written.',
    usage: ['[goroutine <n>] [frame <m>] watch [-r|-w|-rw] <expression>'],
    details:
      'The default is -w. A watchpoint on a stack variable follows the stack as it moves, and ends\nwith its function.',
    async run({ session, args, at, print, config }) {
      const [flag, rest] = splitFirstWord(args);
      const access = ACCESS_FLAGS.get(flag);
      const expression = access ? rest : args;
      if (!expression || expression.startsWith('-'))
        throw new UsageError('expected an expression to watch');
      const watchpoint = await session.breakpoints.watch(expression, access ?? 'write', at);
      print(`${titleOf(watchpoint)} set ${whereaboutsOf(watchpoint, config)}`);
    },
  },
  {
    name: 'breakpoints',
    aliases: ['bp'],
    group: 'breakpoints',
    summary: 'List the breakpoints, with their hit counts.',
    usage: ['breakpoints [-a]', 'breakpoints -save <file>'],
    details: '-a also lists each address. -save writes the commands that would set them again.',
    async run({ session, args, print, config, state }) {
      const [option, rest] = splitFirstWord(args);
      const path = withoutQuotes(rest);
      const all = await session.breakpoints.list();
      if (option === '-save' && path) {
        await writeFile(path, scriptFor(all, state.hitCommands)).catch((error: unknown) => {
          throw new SondeError(`cannot write ${path}: ${describeSystemError(error)}`);
        });
        return print(`Breakpoints successfully saved to '${path}'`);
      }
      if (args && args !== '-a') throw new UsageError(`unexpected "${args}"`);
      for (const breakpoint of all) {
        print(listBreakpoint(breakpoint, config));
        for (const line of state.hitCommands.get(breakpoint.id) ?? []) print(`\t${line}`);
        for (const site of args ? breakpoint.sites : [])
          print(`\t${hex(site.address)} in ${site.functionName} ${place(site, config)}`);
      }
    },
  },
  {
    name: 'clear',
    group: 'breakpoints',
    summary: 'Delete a breakpoint.',
    usage: ['clear <name or id>'],
    async run({ session, args, print, config }) {
      const breakpoint = await session.breakpoints.clear(requireBreakpoint(args));
      print(`${titleOf(breakpoint)} cleared ${whereaboutsOf(breakpoint, config)}`);
    },
  },
  {
    name: 'clearall',
    group: 'breakpoints',
    summary: 'Delete all breakpoints, or those at a location.',
    usage: ['clearall [<location>]'],
    async run(invocation) {
      const { session, args, print, config } = invocation;
      const location = await binaryLocation(invocation, args);
      for (const breakpoint of await session.breakpoints.clearAll(location)) {
        print(`${titleOf(breakpoint)} cleared ${whereaboutsOf(breakpoint, config)}`);
      }
    },
  },
];
