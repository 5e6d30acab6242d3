import type { BreakpointChanges, BreakpointInfo } from '../../session/breakpoints.js';
import { splitFirstWord } from '../../support/words.js';
import { attachedCommandsOf, titleOf, whereaboutsOf } from '../breakpoint-listing.js';
import { type Command, type Invocation, parseCount, UsageError } from '../command.js';
import { editText } from '../editor.js';
import { requireBreakpoint } from './breakpoints.js';

const DEFAULT_STACK_DEPTH = 50;
const NO_REPORT = {
  expressions: [],
  stackDepth: undefined,
  goroutine: false,
  arguments: undefined,
  locals: undefined,
};
const NOTHING_ATTACHED = {
  isTracepoint: false,
  condition: null,
  hitCondition: null,
  report: NO_REPORT,
};

function parseCondition(option: string, text: string): BreakpointChanges {
  if (option === '-clear') return { condition: null, hitCondition: null };
  if (!text) throw new UsageError('the condition is missing');
  if (!option) return { condition: text };
  return { hitCondition: { test: text, isPerGoroutine: option === '-per-g-hitcount' } };
}

function takeConditionOption(args: string): [option: string, rest: string] {
  const [first, rest] = splitFirstWord(args);
  return ['-hitcount', '-per-g-hitcount', '-clear'].includes(first) ? [first, rest] : ['', args];
}

/** `changes`, with those of one more attached command. */
function withAttached(changes: BreakpointChanges, line: string): BreakpointChanges {
  const [command, args] = splitFirstWord(line);
  const reporting = (added: BreakpointChanges['report']): BreakpointChanges => ({
    ...changes,
    report: { ...changes.report, ...added },
  });
  const detail = args === '-v' ? 'full' : 'brief';
  switch (command) {
    case 'print':
    case 'p':
      return reporting({ expressions: [...(changes.report?.expressions ?? []), args] });
    case 'stack':
    case 'bt':
      return reporting({ stackDepth: args ? parseCount(args, 'a depth') : DEFAULT_STACK_DEPTH });
    case 'goroutine':
    case 'gr':
      return reporting({ goroutine: true });
    case 'args':
      return reporting({ arguments: detail });
    case 'locals':
      return reporting({ locals: detail });
    case 'trace':
    case 't':
      return { ...changes, isTracepoint: true };
    case 'condition':
    case 'cond':
      return { ...changes, ...parseCondition(...takeConditionOption(args)) };
    default:
      throw new UsageError(
        `"${command}" cannot run on a hit; print, stack, goroutine, args, locals, trace and cond can`,
      );
  }
}

async function editAttached(
  breakpoint: BreakpointInfo,
  scripted: readonly string[],
): Promise<string[]> {
  const current = [
    ...(breakpoint.isTracepoint ? ['trace'] : []),
    ...attachedCommandsOf(breakpoint),
    ...scripted,
  ];
  return (await editText(current)).filter((line) => line.trim());
}

/** A script's commands run in the prompt, so the session is not told of them. */
async function attach({
  session: { breakpoints },
  args,
  commands,
  state,
}: Invocation): Promise<void> {
  const [which, typed] = splitFirstWord(args);
  const breakpoint = await breakpoints.get(requireBreakpoint(which));
  const scriptWords = commands.flatMap(({ name, aliases = [], isScripted }) =>
    isScripted ? [name, ...aliases] : [],
  );
  const isScripted = (line: string): boolean => scriptWords.includes(splitFirstWord(line)[0]);
  const scripted = state.hitCommands.get(breakpoint.id) ?? [];
  const isEdit = typed === '-edit';
  const lines = isEdit ? await editAttached(breakpoint, scripted) : [...scripted, typed];
  const changes = lines
    .filter((line) => !isScripted(line))
    .reduce<BreakpointChanges>(
      withAttached,
      isEdit ? NOTHING_ATTACHED : { report: breakpoint.report },
    );
  await breakpoints.change(breakpoint.id, changes);
  state.hitCommands.set(breakpoint.id, lines.filter(isScripted));
}

export const breakpointSettingCommands: Command[] = [
  {
    name: 'condition',
    aliases: ['cond'],
    group: 'breakpoints',
    summary: "Set a breakpoint's condition.",
    usage: [
      'condition <name or id> <expression>',
      'condition -hitcount <name or id> <operator> <n>',
      'condition -per-g-hitcount <name or id> <operator> <n>',
      'condition -clear <name or id>',
    ],
    details:
      'The operators are == != < <= > >= and %, which stops at every nth hit. Only passes where the\n' +
      'expression holds count as hits. An expression that cannot be evaluated stops the program.',
    async run({ session, args }) {
      const [option, rest] = takeConditionOption(args);
      const [which, text] = splitFirstWord(rest);
      await session.breakpoints.change(requireBreakpoint(which), parseCondition(option, text));
    },
  },
  {
    name: 'toggle',
    group: 'breakpoints',
    summary: 'Turn a breakpoint off, or on again.',
    usage: ['toggle <name or id>'],
    async run({ session: { breakpoints }, args, print, config }) {
      const { id, isEnabled } = await breakpoints.get(requireBreakpoint(args));
      const toggled = await breakpoints.change(id, { isEnabled: !isEnabled });
      print(`${titleOf(toggled)} toggled ${whereaboutsOf(toggled, config)}`);
    },
  },
  {
    name: 'on',
    group: 'breakpoints',
    summary: 'Run a command at each hit of a breakpoint.',
    usage: ['on <name or id> <command>', 'on <name or id> -edit'],
    details:
      'The commands are print, stack, goroutine, args, locals, cond, and trace, which makes it a\n' +
      'tracepoint. A command that a script added runs when the breakpoint has stopped the program.\n' +
      '-edit opens the list in $DELVE_EDITOR or $EDITOR.',
    run: attach,
  },
];
