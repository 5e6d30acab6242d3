import { splitFirstWord } from '../../support/words.js';
import { type Command, type Invocation, parseCount, UsageError } from '../command.js';
import { describeHistory } from '../record-progress.js';
import { describePosition, printSource } from '../stop-report.js';

async function start({ session, print }: Invocation, limit: number | undefined): Promise<void> {
  await session.recorder.start({ limit });
  print('Recording. The program runs far slower until "record stop".');
}

async function stop(invocation: Invocation): Promise<void> {
  const { session, print, state } = invocation;
  const status = await session.recorder.status();
  await session.recorder.stop();
  print('Recording stopped, and its history dropped.');
  if (status?.position === status?.end) return;
  state.frame = 0;
  print(await describePosition({ ...invocation, at: {} }));
  await printSource(invocation, await session.stacks.location({}));
}

export const recordCommands: Command[] = [
  {
    name: 'record',
    group: 'running',
    summary: 'Log each instruction from here on, so that you can go back.',
    usage: ['record [-limit <MiB>]', 'record stop', 'record status'],
    details:
      'It needs no rr, but is slow: use it for the last stretch before a fault. rewind, rev and\n' +
      'origin then work in what was recorded. Past the limit, 256 MiB by default, the oldest\n' +
      'instructions are dropped. record stop returns to the present, and to full speed.',
    async run(invocation) {
      const { args, session, print } = invocation;
      const [word, rest] = splitFirstWord(args);
      if (!args) await start(invocation, undefined);
      else if (word === '-limit')
        await start(invocation, parseCount(rest, 'a size in MiB') * 2 ** 20);
      else if (args === 'stop') await stop(invocation);
      else if (args === 'status') {
        const status = await session.recorder.status();
        print(status ? `Recorded ${describeHistory(status)}.` : 'Not recording.');
      } else throw new UsageError(`unexpected "${args}"`);
    },
  },
];
