import { SondeError } from '../../support/errors.js';
import { splitFirstWord, splitWords } from '../../support/words.js';
import { BRIEF_LIMITS } from '../../values/variable.js';
import { type Command, type Invocation, parseChoice, parseCount, UsageError } from '../command.js';
import { place } from '../layout.js';
import { listStack } from '../stack-listing.js';
import { describePosition, printSource } from '../stop-report.js';
import { highlightStack } from '../syntax.js';

const MODES = ['normal', 'simple', 'fromg'] as const;

async function goToFrame(invocation: Invocation, frame: number, command: string): Promise<void> {
  const { session, at, state, print, config } = invocation;
  if (frame < 0) throw new SondeError(`frame ${frame} does not exist: the innermost is 0`);
  if (command) return invocation.execute(command, { ...at, frame });
  const location = await session.stacks.location({ ...at, frame });
  if (at.goroutine === undefined) state.frame = frame;
  print(await describePosition(invocation));
  print(`Frame ${frame}: ${place(location, config)} (PC: ${location.pc.toString(16)})`);
  await printSource(invocation, location);
}

function moveFrame(invocation: Invocation, direction: 1 | -1): Promise<void> {
  const { args, at } = invocation;
  const [first, rest] = splitFirstWord(args);
  const hasCount = /^[-\d]/.test(first);
  const count = hasCount ? parseCount(first, 'a number of frames') : 1;
  return goToFrame(invocation, (at.frame ?? 0) + direction * count, hasCount ? rest : args);
}

interface StackRequest {
  depth?: number;
  mode?: (typeof MODES)[number];
  full?: boolean;
  offsets?: boolean;
  defers?: boolean;
  ancestors?: number;
  ancestorDepth?: number;
}

function parseStackRequest(args: string): StackRequest {
  const request: StackRequest = {};
  const words = splitWords(args);
  const next = (): string => words.shift() ?? '';
  while (words.length > 0) {
    const word = next();
    if (word === '-full') request.full = true;
    else if (word === '-offsets') request.offsets = true;
    else if (word === '-defer') request.defers = true;
    else if (word === '-a') request.ancestors = parseCount(next(), 'a number of ancestors');
    else if (word === '-adepth') request.ancestorDepth = parseCount(next(), 'a depth');
    else if (word === '-mode') request.mode = parseChoice(next(), MODES, '-mode');
    else if (/^-\D/.test(word)) throw new UsageError(`unknown option ${word}`);
    else request.depth = parseCount(word, 'a depth');
  }
  return request;
}

async function showStack({
  session,
  args,
  at: { goroutine },
  print,
  config,
}: Invocation): Promise<void> {
  const { full, offsets, ancestors: count, ancestorDepth, ...options } = parseStackRequest(args);
  const limits = full ? BRIEF_LIMITS : undefined;
  const trace = await session.stacks.read({ ...options, goroutine, limits, views: true });
  print(highlightStack(listStack(trace, config, '', { offsets })));
  if (!count) return;
  const ancestors = await session.stacks.ancestors({ goroutine, count, depth: ancestorDepth });
  for (const { id, stack } of ancestors) {
    print(highlightStack(`Created by Goroutine ${id}:\n${listStack(stack, config, '\t')}`));
  }
  if (ancestors.length === 0) {
    print(`(no ancestors; Go records them only with GODEBUG=tracebackancestors=${count})`);
  }
}

export const stackCommands: Command[] = [
  {
    name: 'stack',
    aliases: ['bt'],
    group: 'stack',
    summary: 'Show the call stack.',
    usage: [
      '[goroutine <n>] stack [<depth>] [-full] [-offsets] [-defer] [-a <n>] [-adepth <depth>] [-mode <mode>]',
    ],
    details: [
      "\t-full            each frame's arguments and locals",
      "\t-offsets         each frame's distance from the top of the stack",
      '\t-defer           the calls that each frame has deferred',
      '\t-a <n>           the stacks of n ancestors; the program needs GODEBUG=tracebackancestors=<n>',
      '\t-adepth <depth>  how many frames of each ancestor (10)',
      '\t-mode normal     follow calls between the goroutine, system and signal stacks',
      '\t-mode simple     stay on one stack',
      "\t-mode fromg      start from the registers saved in the goroutine's runtime.g",
    ].join('\n'),
    run: showStack,
  },
  {
    name: 'deferred',
    group: 'stack',
    summary: 'Run a command in a call that the frame has deferred.',
    usage: ['[goroutine <n>] [frame <m>] deferred <k> <command>'],
    details:
      'The calls are numbered as "stack -defer" shows them. print, args and locals see the\n' +
      "call's arguments and the variables that it has captured.",
    run({ args, at, execute }) {
      const [first, command] = splitFirstWord(args);
      const deferred = parseCount(first, 'the number of a deferred call');
      if (!command) throw new UsageError('the command is missing');
      return execute(command, { ...at, deferred });
    },
  },
  {
    name: 'frame',
    group: 'stack',
    summary: 'Select a frame, or run a command in one.',
    usage: ['frame <m>', 'frame <m> <command>'],
    run(invocation) {
      const [first, command] = splitFirstWord(invocation.args);
      return goToFrame(invocation, parseCount(first, 'a frame number'), command);
    },
  },
  {
    name: 'up',
    group: 'stack',
    summary: 'Select a frame further out, or run a command in it.',
    usage: ['up [<m>]', 'up [<m>] <command>'],
    run: (invocation) => moveFrame(invocation, 1),
  },
  {
    name: 'down',
    group: 'stack',
    summary: 'Select a frame further in, or run a command in it.',
    usage: ['down [<m>]', 'down [<m>] <command>'],
    run: (invocation) => moveFrame(invocation, -1),
  },
];
