import { hex } from '../../support/bytes.js';
import { splitFirstWord } from '../../support/words.js';
import { type Command, type Invocation, parseCount, requireNoArguments } from '../command.js';
import { describeGoroutine } from '../goroutine-listing.js';
import { functionLabel, place } from '../layout.js';
import { goroutinesCommand } from './goroutine-list.js';

async function showSelected({ session: { goroutines }, print, config }: Invocation): Promise<void> {
  const selection = await goroutines.selection();
  const thread = (await goroutines.threads()).find(({ id }) => id === selection.thread);
  if (thread) print(`Thread ${thread.id} at ${place(thread.location, config)}`);
  if (selection.goroutine)
    print(describeGoroutine(await goroutines.get(selection.goroutine), config));
}

export const goroutineCommands: Command[] = [
  goroutinesCommand,
  {
    name: 'goroutine',
    aliases: ['gr'],
    group: 'goroutines',
    summary: 'Show or change the current goroutine.',
    usage: ['goroutine', 'goroutine <id>', 'goroutine <id> <command>'],
    details: 'With a command, it runs that on the goroutine and leaves the selection alone.',
    async run(invocation) {
      const { session, args, print, state } = invocation;
      if (!args) return showSelected(invocation);
      const [first, command] = splitFirstWord(args);
      const id = parseCount(first, 'a goroutine id');
      if (command) return invocation.execute(command, { goroutine: id, frame: 0 });
      const before = await session.goroutines.selection();
      await session.goroutines.select(id);
      state.frame = 0;
      print(
        `Switched from ${before.goroutine ?? 0} to ${id} (thread ${(await session.goroutines.selection()).thread})`,
      );
    },
  },
  {
    name: 'threads',
    group: 'goroutines',
    summary: 'List the threads.',
    usage: ['threads'],
    async run(invocation) {
      requireNoArguments(invocation);
      const { session, print, config } = invocation;
      const selection = await session.goroutines.selection();
      for (const { id, location } of await session.goroutines.threads()) {
        const where = `${hex(location.pc)} ${place(location, config)} ${functionLabel(location.functionName)}`;
        print(`${id === selection.thread ? '*' : ' '} Thread ${id} at ${where}`);
      }
    },
  },
  {
    name: 'thread',
    aliases: ['tr'],
    group: 'goroutines',
    summary: 'Change the current thread.',
    usage: ['thread <id>'],
    async run({ session, args, print, state }) {
      const id = parseCount(args, 'a thread id');
      const before = await session.goroutines.selection();
      await session.goroutines.selectThread(id);
      state.frame = 0;
      print(`Switched from ${before.thread} to ${id}`);
    },
  },
];
