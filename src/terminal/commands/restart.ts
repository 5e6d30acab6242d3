import type { RestartOptions } from '../../session/starting/starter.js';
import { splitFirstWord, splitWords } from '../../support/words.js';
import { titleOf, whereaboutsOf } from '../breakpoint-listing.js';
import { type Command, type Invocation, requireNoArguments, UsageError } from '../command.js';
import { describeWhen } from '../hit-report.js';
import { describePosition, printSource } from '../stop-report.js';

const REDIRECT_STREAMS = { '<': 'stdin', '>': 'stdout', '2>': 'stderr' } as const;

function parseRestart(args: string): RestartOptions {
  const redirects: Record<string, string> = {};
  // Only an unquoted sign redirects, so an argument can still hold one.
  const rest = args.replace(
    /"[^"]*"|'[^']*'|(?:^|\s)(<|2?>)\s*("[^"]*"|'[^']*'|\S*)/g,
    (whole, sign?: keyof typeof REDIRECT_STREAMS, path = '') => {
      if (!sign) return whole;
      if (!path) throw new UsageError(`the file after ${sign} is missing`);
      redirects[REDIRECT_STREAMS[sign]] = splitWords(path).join('');
      return ' ';
    },
  );
  const words = splitWords(rest);
  if (rest.trim() === '-noargs') return { args: [], redirects };
  return { args: words.length > 0 ? words : undefined, redirects };
}

async function restart(
  { session, print, state, config }: Invocation,
  options: RestartOptions,
): Promise<void> {
  const placed = (await session.breakpoints.list()).filter(({ sites }) => sites.length > 0);
  for (const breakpoint of await session.restart(options)) {
    print(
      `Discarded ${titleOf(breakpoint)} ${whereaboutsOf(breakpoint, config)}: an address does not carry over`,
    );
  }
  for (const breakpoint of await session.breakpoints.list()) {
    const isLost = breakpoint.sites.length === 0 && placed.some(({ id }) => id === breakpoint.id);
    if (isLost)
      print(`${titleOf(breakpoint)} is suspended: there is no code at ${breakpoint.location} now`);
  }
  state.frame = 0;
  print(`Process restarted with PID ${session.pid}`);
}

async function restartAnything(invocation: Invocation): Promise<void> {
  const { session, args, print, state } = invocation;
  if (!(await session.history.recording())) return restart(invocation, parseRestart(args));
  const [option, rest] = splitFirstWord(args);
  if (option === '-r') return restart(invocation, { ...parseRestart(rest), rerecord: true });
  for (const breakpoint of await session.restart({ position: args }))
    print(`Discarded ${titleOf(breakpoint)}: its variable does not exist here`);
  state.frame = 0;
  print(await describePosition({ ...invocation, at: {} }));
  if (!session.run.lastStop?.when) print(describeWhen((await session.history.position()) ?? ''));
  await printSource(invocation, await session.stacks.location({}));
}

export const restartCommands: Command[] = [
  {
    name: 'restart',
    aliases: ['r'],
    group: 'running',
    summary: 'Start the program again, with the same breakpoints.',
    usage: [
      'restart [<argument>... | -noargs] [<stdin] [>stdout] [2>stderr]',
      'restart [<checkpoint> | <event>]',
      'restart -r [<argument>...]',
    ],
    details:
      'Without arguments, the program gets those that it had. -noargs gives it none.\n' +
      'In a recording it goes to the start, a checkpoint or an event, and -r runs the program afresh.',
    run: restartAnything,
  },
  {
    name: 'rebuild',
    group: 'running',
    summary: 'Build the program again, and restart it.',
    usage: ['rebuild'],
    details: 'If the build fails, the old process stays as it is.',
    run(invocation) {
      requireNoArguments(invocation);
      return restart(invocation, { rebuild: true });
    },
  },
];
