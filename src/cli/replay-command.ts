import type { Command } from 'commander';
import { Session } from '../session/session.js';
import { commonOptionsFrom, type Flags, parseNumber } from './flags.js';
import { runInteractively } from './interactive.js';

export function declareReplayCommand(root: Command): void {
  root
    .command('replay <trace>')
    .description('debug a recording that rr has made')
    .option(
      '-p, --onprocess <pid>',
      'the recorded process to debug; "rr ps" lists them',
      parseNumber,
    )
    .action((trace: string, _, command: Command) => {
      const flags = command.optsWithGlobals<Flags & { onprocess?: number }>();
      const options = { ...commonOptionsFrom(flags), trace, pid: flags.onprocess };
      return runInteractively(flags, () => Session.replay(options));
    });
}
