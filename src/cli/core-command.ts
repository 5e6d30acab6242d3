import type { Command } from 'commander';
import { Session } from '../session/session.js';
import { commonOptionsFrom, type Flags } from './flags.js';
import { runInteractively } from './interactive.js';

export function declareCoreCommand(root: Command): void {
  root
    .command('core <binary> <core>')
    .description('examine a Linux core dump or a Windows minidump')
    .action((executable: string, core: string, _, command: Command) => {
      const flags = command.optsWithGlobals<Flags>();
      const options = { ...commonOptionsFrom(flags), executable, core };
      return runInteractively(flags, () => Session.core(options));
    });
}
