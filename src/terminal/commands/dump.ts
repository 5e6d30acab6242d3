import type { DumpProgress } from '../../session/dump/copy.js';
import { withoutQuotes } from '../../support/words.js';
import { type Command, type Invocation, UsageError } from '../command.js';

const INTERVAL_MS = 2000;

function inMiB(bytes: number): string {
  return (bytes / 2 ** 20).toFixed(1);
}

async function dump({ args, session, screen, print }: Invocation): Promise<void> {
  if (!args) throw new UsageError('the file is missing');
  const path = withoutQuotes(args);
  let [shownAt, total] = [Date.now(), 0];
  const onProgress = ({ memoryDone, memoryTotal }: DumpProgress): void => {
    total = memoryTotal;
    if (Date.now() - shownAt < INTERVAL_MS || !total) return;
    shownAt = Date.now();
    screen.printError(`Dumped ${inMiB(memoryDone)} of ${inMiB(total)} MiB. Ctrl-C cancels.`);
  };
  await session.dumps.write(path, { onProgress });
  print(`Dumped ${inMiB(total)} MiB of memory to ${path}`);
}

export const dumpCommands: Command[] = [
  {
    name: 'dump',
    group: 'other',
    summary: 'Write a core file of the process as it is now.',
    usage: ['dump <file>'],
    details:
      'sonde core, dlv core and gdb can open it. The file appears only once it is whole, and replaces\n' +
      'nothing but an earlier core. Ctrl-C cancels. Over "sonde connect", it is written on the server.',
    isLive: true,
    run: dump,
  },
];
