import type { Direction } from '../../engine/engine.js';
import { compileSkipPattern } from '../../engine/stepping/step-filter.js';
import type { StepKind } from '../../engine/stepping/steps.js';
import type { RunResult } from '../../session/run-control.js';
import { SondeError } from '../../support/errors.js';
import { splitFirstWord } from '../../support/words.js';
import { type Command, type Invocation, parseCount, UsageError } from '../command.js';
import { withStopAt } from '../continue-to.js';
import { describeStop } from '../hit-report.js';
import { reportRun, showStop } from '../stop-report.js';

/** Reports the result. If another goroutine's breakpoint cut a step short, asks what to do. */
export async function settle(
  invocation: Invocation,
  first: RunResult,
  { view, direction }: { view?: 'source' | 'assembly'; direction?: Direction } = {},
): Promise<void> {
  const { session, print, config } = invocation;
  let result = first;
  let skipsBreakpoints = false;
  while (result.state === 'stopped' && result.unfinishedStep) {
    const step = result.unfinishedStep;
    print(describeStop(result, config));
    if (!skipsBreakpoints) {
      print(`\tbreakpoint hit during ${step}`);
      const question = `[c] continue [s] stop here and cancel ${step}, [f] finish ${step} skipping all breakpoints? `;
      const answer = await invocation.choose(question, ['c', 's', 'f']);
      if (answer === 's') await session.run.cancelStep();
      if (answer !== 'c' && answer !== 'f') return showStop(invocation, result);
      skipsBreakpoints = answer === 'f';
    }
    result = await session.run.continue({ direction });
  }
  await reportRun(invocation, result, view);
}

export async function step(
  invocation: Invocation,
  kind: StepKind,
  direction?: Direction,
): Promise<void> {
  const { session, at, args } = invocation;
  const into = kind === 'step' && /^\D/.test(args) ? args : undefined;
  const count = args && !into ? parseCount(args, 'a number of steps') : 1;
  if (at.goroutine !== undefined) await session.goroutines.select(at.goroutine);
  const view = kind.endsWith('instruction') ? 'assembly' : 'source';
  for (let done = 1; done <= count; done++) {
    const result = await session.run.step(kind, {
      frame: done === 1 ? at.frame : 0,
      into,
      direction,
    });
    const isUneventful =
      result.state === 'stopped' && result.reasons.every((reason) => reason === 'step');
    if (done === count || !isUneventful) return settle(invocation, result, { view, direction });
  }
}

function skip({ session: { settings }, args, print, config }: Invocation): void {
  const [option, pattern] = splitFirstWord(args);
  if (option === '-clear') {
    if (pattern && !settings.skipPatterns.includes(pattern))
      throw new SondeError(`${pattern} is not being skipped`);
    settings.skipPatterns = settings.skipPatterns.filter((kept) => pattern && kept !== pattern);
  } else if (args) {
    if (args.startsWith('-')) throw new UsageError(`unexpected "${args}"`);
    compileSkipPattern(args);
    settings.skipPatterns = [...new Set([...settings.skipPatterns, args])];
  } else print(settings.skipPatterns.join('\n') || '(nothing is skipped)');
  if (args) config.skip = settings.skipPatterns;
}

export const runningCommands: Command[] = [
  {
    name: 'continue',
    aliases: ['c'],
    group: 'running',
    summary: 'Run until a breakpoint, or until the program ends.',
    usage: ['continue [<location>]'],
    details: 'With a location, it also stops there. Ctrl-C stops the program wherever it is.',
    async run(invocation) {
      const resume = async (): Promise<void> =>
        settle(invocation, await invocation.session.run.continue());
      await (invocation.args ? withStopAt(invocation, resume) : resume());
    },
  },
  {
    name: 'next',
    aliases: ['n'],
    group: 'running',
    summary: 'Run to the next source line, over any calls.',
    usage: ['next [<count>]'],
    run: (invocation) => step(invocation, 'next'),
  },
  {
    name: 'step',
    aliases: ['s'],
    group: 'running',
    summary: 'Run to the next source line, into any call.',
    usage: ['step [<count>]', 'step <function>'],
    details: 'With a function, it enters only that one of the calls on the line.',
    run: (invocation) => step(invocation, 'step'),
  },
  {
    name: 'stepout',
    aliases: ['so'],
    group: 'running',
    summary: 'Run until the current function returns.',
    usage: ['stepout [<count>]'],
    run: (invocation) => step(invocation, 'stepout'),
  },
  {
    name: 'step-instruction',
    aliases: ['si', 'stepi'],
    group: 'running',
    summary: 'Run one machine instruction.',
    usage: ['step-instruction [<count>]'],
    run: (invocation) => step(invocation, 'step-instruction'),
  },
  {
    name: 'next-instruction',
    aliases: ['ni', 'nexti'],
    group: 'running',
    summary: 'Run one machine instruction, over a call.',
    usage: ['next-instruction [<count>]'],
    run: (invocation) => step(invocation, 'next-instruction'),
  },
  {
    name: 'skip',
    group: 'running',
    summary: 'Keep step out of some packages.',
    usage: ['skip', 'skip <pattern>', 'skip -clear [<pattern>]'],
    details:
      'A pattern is an import path such as fmt or net/..., or a /regex/ for function names. step\n' +
      'still stops in your own functions when skipped code calls them. To skip all that is not\n' +
      'yours: config just-my-code true',
    run: skip,
  },
];
