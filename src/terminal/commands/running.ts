import type { StepKind } from '../../engine/stepping/steps.js';
import { splitWords } from '../../support/words.js';
import { type Command, type Invocation, requireNoArguments } from '../command.js';
import { reportRun } from '../stop-report.js';

async function step(invocation: Invocation, kind: StepKind): Promise<void> {
  requireNoArguments(invocation);
  const { session, at } = invocation;
  if (at.goroutine !== undefined) await session.goroutines.select(at.goroutine);
  const result = await session.run.step(kind, { frame: at.frame });
  await reportRun(invocation, result, kind === 'step-instruction' ? 'assembly' : 'source');
}

export const runningCommands: Command[] = [
  {
    name: 'continue',
    aliases: ['c'],
    group: 'running',
    summary: 'Run until a breakpoint, or until the program ends.',
    usage: ['continue'],
    details: 'Ctrl-C stops the program wherever it is.',
    async run(invocation) {
      requireNoArguments(invocation);
      await reportRun(invocation, await invocation.session.run.continue());
    },
  },
  {
    name: 'next',
    aliases: ['n'],
    group: 'running',
    summary: 'Run to the next source line, over any calls.',
    usage: ['next'],
    run: (invocation) => step(invocation, 'next'),
  },
  {
    name: 'step',
    aliases: ['s'],
    group: 'running',
    summary: 'Run to the next source line, into any call.',
    usage: ['step'],
    run: (invocation) => step(invocation, 'step'),
  },
  {
    name: 'stepout',
    aliases: ['so'],
    group: 'running',
    summary: 'Run until the current function returns.',
    usage: ['stepout'],
    run: (invocation) => step(invocation, 'stepout'),
  },
  {
    name: 'step-instruction',
    aliases: ['si', 'stepi'],
    group: 'running',
    summary: 'Run one machine instruction.',
    usage: ['step-instruction'],
    run: (invocation) => step(invocation, 'step-instruction'),
  },
  {
    name: 'restart',
    aliases: ['r'],
    group: 'running',
    summary: 'Start the program again, with the same breakpoints.',
    usage: ['restart [<argument>...]', 'restart -noargs'],
    details: 'Without arguments, the program gets those that it had. -noargs gives it none.',
    async run({ session, args, print, state }) {
      const replaced = args === '-noargs' ? [] : splitWords(args);
      await session.restart({ args: args ? replaced : undefined });
      state.frame = 0;
      print(`Process restarted with PID ${session.pid}`);
    },
  },
];
