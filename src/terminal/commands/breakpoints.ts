import type { BreakpointInfo } from '../../session/breakpoints.js';
import { hex } from '../../support/bytes.js';
import { splitFirstWord } from '../../support/words.js';
import { type Command, requireNoArguments, UsageError } from '../command.js';
import { commonFunctionLabel, place } from '../layout.js';

function title({ id, name }: BreakpointInfo): string {
  return `Breakpoint ${name ?? id}`;
}

function whereabouts({ sites }: BreakpointInfo): string {
  const addresses = sites.map(({ address }) => hex(address)).join(',');
  const [only, another] = new Set(sites.map(place));
  const source = another === undefined ? only : '<multiple locations>:0';
  return `at ${addresses} for ${commonFunctionLabel(sites.map((site) => site.functionName))}() ${source}`;
}

export const breakpointCommands: Command[] = [
  {
    name: 'break',
    aliases: ['b'],
    group: 'breakpoints',
    summary: 'Set a breakpoint.',
    usage: ['break [<name>] [<location>]'],
    details:
      'A location is <file>:<line>, <line> or <function>. Without one, it is the current address.',
    async run({ session, args, at, print }) {
      const [first, rest] = splitFirstWord(args);
      const isNamed = rest !== '' && /^[\p{L}_][\p{L}\d_]*$/u.test(first);
      const request = isNamed ? { name: first, location: rest } : { location: args };
      for (const breakpoint of await session.breakpoints.set({ ...request, from: at })) {
        print(`${title(breakpoint)} set ${whereabouts(breakpoint)}`);
      }
    },
  },
  {
    name: 'breakpoints',
    aliases: ['bp'],
    group: 'breakpoints',
    summary: 'List the breakpoints, with their hit counts.',
    usage: ['breakpoints'],
    run(invocation) {
      requireNoArguments(invocation);
      const { session, print } = invocation;
      for (const breakpoint of session.breakpoints.list()) {
        print(
          `${title(breakpoint)} (enabled) ${whereabouts(breakpoint)} (${breakpoint.totalHits})`,
        );
        for (const expression of breakpoint.expressions) print(`\tprint ${expression}`);
      }
    },
  },
  {
    name: 'clear',
    group: 'breakpoints',
    summary: 'Delete a breakpoint.',
    usage: ['clear <name or id>'],
    run({ session, args, print }) {
      if (!args) throw new UsageError('the breakpoint is missing');
      const breakpoint = session.breakpoints.clear(args);
      print(`${title(breakpoint)} cleared ${whereabouts(breakpoint)}`);
    },
  },
  {
    name: 'clearall',
    group: 'breakpoints',
    summary: 'Delete all breakpoints, or those at a location.',
    usage: ['clearall [<location>]'],
    async run({ session, args, print }) {
      for (const breakpoint of await session.breakpoints.clearAll(args)) {
        print(`${title(breakpoint)} cleared ${whereabouts(breakpoint)}`);
      }
    },
  },
];
