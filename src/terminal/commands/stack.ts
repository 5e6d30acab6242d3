import { SondeError } from '../../support/errors.js';
import { splitFirstWord } from '../../support/words.js';
import { type Command, type Invocation, parseCount } from '../command.js';
import { place } from '../layout.js';
import { listStack } from '../stack-listing.js';
import { describePosition, printSource } from '../stop-report.js';

async function goToFrame(invocation: Invocation, frame: number, command: string): Promise<void> {
  const { session, at, state, print } = invocation;
  if (frame < 0) throw new SondeError(`frame ${frame} does not exist: the innermost is 0`);
  if (command) return invocation.execute(command, { ...at, frame });
  const location = await session.stacks.location({ ...at, frame });
  if (at.goroutine === undefined) state.frame = frame;
  print(await describePosition(invocation));
  print(`Frame ${frame}: ${place(location)} (PC: ${location.pc.toString(16)})`);
  await printSource(invocation, location);
}

function moveFrame(invocation: Invocation, direction: 1 | -1): Promise<void> {
  const { args, at } = invocation;
  const [first, rest] = splitFirstWord(args);
  const hasCount = /^[-\d]/.test(first);
  const count = hasCount ? parseCount(first, 'a number of frames') : 1;
  return goToFrame(invocation, (at.frame ?? 0) + direction * count, hasCount ? rest : args);
}

export const stackCommands: Command[] = [
  {
    name: 'stack',
    aliases: ['bt'],
    group: 'stack',
    summary: 'Show the call stack.',
    usage: ['[goroutine <n>] stack [<depth>]'],
    async run({ session, args, at, print }) {
      const depth = args ? parseCount(args, 'a depth') : undefined;
      print(listStack(await session.stacks.read({ goroutine: at.goroutine, depth })));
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
