import type { Command } from 'commander';
import { Session } from '../session/session.js';
import type { Argument } from '../stubs/launch-script.js';
import { SondeError } from '../support/errors.js';
import { writeAll } from '../terminal/output.js';
import { commonOptionsFrom, type Flags, parseNumber } from './flags.js';
import { runInteractively } from './interactive.js';

interface RemoteFlags extends Flags {
  readonly baud?: number;
  readonly run?: string;
  readonly attach?: number;
  readonly timeout?: number;
}

export function declareRemoteCommand(root: Command, args: readonly Argument[]): void {
  root
    .command('remote <target> [binary]')
    .summary('debug through a stub that is already running')
    .description(
      'Debug through a running stub. The target is host:port, a Unix socket, a serial device, or\n' +
        "'| command'. Without a binary, the program is fetched from the target.",
    )
    .option('--baud <rate>', 'the speed of a serial line', parseNumber)
    .option('--run <path>', 'with "gdbserver --multi": start this program, as the target names it')
    .option('--attach <pid>', 'with "gdbserver --multi": attach to this process', parseNumber)
    .option('--timeout <seconds>', 'how long the stub may stay silent (default: 15)', parseNumber)
    .action((address: string, executable: string | undefined, _, command: Command) => {
      const flags = command.optsWithGlobals<RemoteFlags>();
      const { baud, run, attach, timeout, wd: cwd } = flags;
      if (flags.tty || flags.redirect)
        throw new SondeError("a remote program's streams are set where its stub is started");
      const options = {
        address,
        executable,
        baud,
        run,
        attach,
        args,
        cwd,
        timeoutMs: timeout && timeout * 1000,
      };
      const onOutput = (bytes: Buffer): void => writeAll(1, bytes);
      return runInteractively(flags, () =>
        Session.remote({ ...commonOptionsFrom(flags), ...options, onOutput }),
      );
    });
}
