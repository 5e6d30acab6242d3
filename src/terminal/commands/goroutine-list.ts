import type { GoroutineFilter, GoroutineProperty } from '../../session/goroutine-query.js';
import type { GoroutineInfo } from '../../session/goroutines.js';
import { splitFirstWord } from '../../support/words.js';
import { type Command, type Invocation, parseChoice, parseCount, UsageError } from '../command.js';
import { describeEntry, describeGroupName, type ShownLocation } from '../goroutine-listing.js';
import { highlightStack } from '../syntax.js';

const LOCATIONS = [
  { kind: 'user', flag: '-u', word: 'userloc', heading: 'User' },
  { kind: 'current', flag: '-r', word: 'curloc', heading: 'Runtime' },
  { kind: 'go', flag: '-g', word: 'goloc', heading: 'Go' },
  { kind: 'start', flag: '-s', word: 'startloc', heading: 'Start' },
] as const;
const PROPERTIES = [...LOCATIONS.map(({ word }) => word), 'label', 'running', 'user'] as const;
const DEFAULT_STACK_DEPTH = 10;
const GROUP_MEMBERS = 5;

interface Request {
  shown: ShownLocation;
  filters: GoroutineFilter[];
  groupBy?: GoroutineProperty;
  labels?: boolean;
  stackDepth?: number;
  command?: string;
}

/** Hands out words, and leaves the rest as it was typed for `-exec`. */
class Words {
  constructor(public rest: string) {}

  take(what: string): string {
    const [word, rest] = splitFirstWord(this.rest);
    if (!word) throw new UsageError(`${what} is missing`);
    this.rest = rest;
    return word;
  }
}

function parseRequest(args: string): Request {
  const request: Request = { shown: LOCATIONS[0], filters: [] };
  const words = new Words(args);
  while (words.rest) {
    const option = words.take('an option');
    const shown = LOCATIONS.find(({ flag }) => flag === option);
    if (shown) request.shown = shown;
    else if (option === '-l') request.labels = true;
    else if (option === '-t') request.stackDepth = parseDepth(words);
    else if (option === '-group') request.groupBy = parseProperty(words, option);
    else if (/^-(w|with|wo|without)$/.test(option))
      request.filters.push(parseFilter(words, option));
    else if (option === '-chan') {
      request.filters.push({ kind: 'channel', expression: words.take('the channel') });
    } else if (option === '-exec') {
      return { ...request, command: `${words.take('the command')} ${words.rest}` };
    } else throw new UsageError(`unknown option ${option}`);
  }
  return request;
}

/** The filters among the options of `goroutines`. */
export function parseGoroutineFilters(options: string): GoroutineFilter[] {
  return parseRequest(options.trim()).filters;
}

function parseDepth(words: Words): number {
  return /^\d/.test(words.rest)
    ? parseCount(words.take('a depth'), 'a depth')
    : DEFAULT_STACK_DEPTH;
}

function parseProperty(words: Words, option: string): GoroutineProperty {
  const kind = parseChoice(words.rest && words.take('a property'), PROPERTIES, option);
  if (kind === 'label') return { kind, key: words.take('the label') };
  if (kind === 'running' || kind === 'user') return { kind };
  return {
    kind: 'location',
    location: LOCATIONS.find(({ word }) => word === kind)?.kind ?? 'user',
  };
}

function parseFilter(words: Words, option: string): GoroutineFilter {
  const filter = { ...parseProperty(words, option), isNegated: option.includes('o') };
  if (filter.kind === 'location') return { ...filter, text: words.take('the text to look for') };
  if (filter.kind !== 'label') return filter;
  const [key = '', text] = filter.key.split(/=(.*)/);
  return { ...filter, key, text };
}

async function listGoroutines({
  session,
  args,
  at,
  print,
  execute,
  config,
}: Invocation): Promise<void> {
  const { shown, command, ...options } = parseRequest(args);
  const [{ goroutines, groups }, selection] = await Promise.all([
    session.goroutines.list({ ...options, at, maxGroupMembers: GROUP_MEMBERS }),
    session.goroutines.selection(),
  ]);
  const show = async (members: readonly GoroutineInfo[], indent: string): Promise<void> => {
    for (const goroutine of members) {
      const isSelected = goroutine.id === selection.goroutine;
      const entry = describeEntry(goroutine, shown, isSelected, indent, config);
      print(goroutine.stack ? highlightStack(entry) : entry);
      if (command) await execute(command, { goroutine: goroutine.id, frame: 0 });
    }
  };
  if (groups.length === 0) {
    await show(goroutines, '');
    return print(`[${goroutines.length} goroutines]`);
  }
  for (const { name, offset, count, total } of groups) {
    print(`${offset > 0 ? '\n' : ''}${describeGroupName(name)}`);
    await show(goroutines.slice(offset, offset + count), '\t');
    print(`\tTotal: ${total}`);
  }
}

export const goroutinesCommand: Command = {
  name: 'goroutines',
  aliases: ['grs'],
  group: 'goroutines',
  summary: 'List the goroutines.',
  usage: [
    'goroutines [-u|-r|-g|-s] [-t [<depth>]] [-l] [-with <filter>] [-without <filter>] [-group <property>] [-chan <expression>] [-exec <command>]',
  ],
  details: [
    '\t-u     the innermost frame outside the runtime (the default)',
    '\t-r     the innermost frame',
    '\t-g     the go statement',
    '\t-s     the function that it started in',
    `\t-t     its stack, to a depth of ${DEFAULT_STACK_DEPTH} unless you give one`,
    '\t-l     its pprof labels',
    '\t-chan  only those that wait on a channel; the expression must have no spaces',
    '\t-exec  run the rest of the line on each',
    '',
    '-with (-w) keeps those that match and -without (-wo) drops them. Both can be repeated.',
    '',
    '\tuserloc|curloc|goloc|startloc <text>  "file:line in function" contains the text',
    '\tlabel <key>[=<value>]                 it has the label',
    '\trunning                               it is on a thread',
    "\tuser                                  it is not one of the runtime's own",
    '',
    `-group shows the size and ${GROUP_MEMBERS} members of each group. It takes userloc, curloc, goloc,`,
    'startloc, running, user or label <key>.',
  ].join('\n'),
  run: listGoroutines,
};
