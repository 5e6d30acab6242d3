import type { StepKind } from '../../engine/stepping/steps.js';
import type { Origin } from '../../session/history.js';
import { splitFirstWord } from '../../support/words.js';
import { formatVariable } from '../../values/format.js';
import {
  type Command,
  type Invocation,
  parseCount,
  requireNoArguments,
  UsageError,
} from '../command.js';
import { findCommand } from '../command-table.js';
import { alignWithTabs } from '../layout.js';
import { reportRun } from '../stop-report.js';
import { settle, step } from './running.js';

const STEPS: readonly StepKind[] = [
  'next',
  'step',
  'stepout',
  'step-instruction',
  'next-instruction',
];

async function rewind(invocation: Invocation): Promise<void> {
  requireNoArguments(invocation);
  const direction = 'backward';
  await settle(invocation, await invocation.session.run.continue({ direction }), { direction });
}

function reverse(invocation: Invocation): Promise<void> {
  const [word, args] = splitFirstWord(invocation.args);
  if (!word) throw new UsageError('the command to reverse is missing');
  const { name } = findCommand(invocation.commands, word);
  if (name === 'continue') return rewind({ ...invocation, args });
  const kind = STEPS.find((each) => each === name);
  if (!kind) throw new UsageError(`${name} cannot run backwards`);
  return step({ ...invocation, args }, kind, 'backward');
}

function describeOrigin({ result, outcome, before, after }: Origin): string {
  const { name } = after;
  const value = formatVariable(after);
  if (result.state === 'exited') return '';
  if (before) {
    const writer = result.goroutine ? `Goroutine ${result.goroutine}` : `Thread ${result.thread}`;
    return `${writer} is about to write ${name}\n\told: ${formatVariable(before)}\n\tnew: ${value}`;
  }
  if (outcome === 'call') return `The memory of ${name} held ${value} when its function was called`;
  return `${name} was ${value} already${result.boundary ? ' when the recording began' : ' here'}`;
}

export const reverseCommands: Command[] = [
  {
    name: 'rewind',
    aliases: ['rw'],
    group: 'running',
    summary: 'Run backwards until a breakpoint, or the start of the recording.',
    usage: ['rewind'],
    details: 'It needs a recording: type record first, or start with --backend=rr.',
    run: rewind,
  },
  {
    name: 'rev',
    group: 'running',
    summary: 'Take a step backwards.',
    usage: ['rev <command> [<count>]'],
    details:
      'The command is next, step, stepout, step-instruction or next-instruction. A step that leaves\n' +
      'a function ends on its call.',
    run: reverse,
  },
  {
    name: 'origin',
    group: 'running',
    summary: 'Run backwards to the write that gave an expression its value.',
    usage: ['origin <expression>'],
    details:
      'It stops just before the write, and shows the old value, the new one and the goroutine.\n' +
      'Breakpoints do not stop it. Repeat it to find the write before that.',
    async run(invocation) {
      const { session, args, at, print } = invocation;
      if (!args) throw new UsageError('the expression is missing');
      const origin = await session.history.origin(args, at);
      print(describeOrigin(origin));
      await reportRun(invocation, origin.result);
    },
  },
  {
    name: 'check',
    aliases: ['checkpoint'],
    group: 'running',
    summary: 'Mark this point of the recording, for restart to return to.',
    usage: ['check [<note>]'],
    async run({ session, args, print }) {
      print(`Checkpoint c${(await session.history.addCheckpoint(args)).id} created.`);
    },
  },
  {
    name: 'checkpoints',
    group: 'running',
    summary: 'List the checkpoints.',
    usage: ['checkpoints'],
    async run(invocation) {
      requireNoArguments(invocation);
      const checkpoints = await invocation.session.history.checkpoints();
      const rows = checkpoints.map(({ id, when, where }) => [`c${id}`, when, where]);
      invocation.print(alignWithTabs([['ID', 'When', 'Note'], ...rows]).join('\n'));
    },
  },
  {
    name: 'clear-checkpoint',
    aliases: ['clearcheck'],
    group: 'running',
    summary: 'Delete a checkpoint.',
    usage: ['clear-checkpoint <id>'],
    run: ({ session, args }) =>
      session.history.clearCheckpoint(parseCount(args.replace(/^c(?=\d+$)/, ''), 'a checkpoint')),
  },
];
