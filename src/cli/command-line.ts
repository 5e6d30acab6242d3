import { createRequire } from 'node:module';
import { Command } from 'commander';
import { waitForProcess } from '../session/local-processes.js';
import { Session } from '../session/session.js';
import type { BuildRequest } from '../session/starting/build.js';
import type { Argument } from '../stubs/launch-script.js';
import { SondeError } from '../support/errors.js';
import { writeAll } from '../terminal/output.js';
import { normalizeSwitches, splitArguments } from './arguments.js';
import { declareCompletionCommand } from './completion-command.js';
import { declareConnectCommand } from './connect-command.js';
import { declareCoreCommand } from './core-command.js';
import { declareDapCommand } from './dap-command.js';
import { declareDoctorCommand } from './doctor-command.js';
import {
  attachOptionsFrom,
  buildRequestFrom,
  declareGlobalFlags,
  type Flags,
  launchOptionsFrom,
  parseNumber,
} from './flags.js';
import { declareHeadlessFlags } from './headless.js';
import { runInteractively } from './interactive.js';
import { declareRemoteCommand } from './remote-command.js';
import { declareReplayCommand } from './replay-command.js';
import { separateRunArguments } from './run/arguments.js';
import { declareRunCommand } from './run/declaration.js';
import { declareTraceCommand } from './trace-command.js';

interface AttachFlags extends Flags {
  readonly waitfor?: string;
  readonly waitforInterval?: number;
  readonly waitforDuration?: number;
}

const BUILD_SUMMARIES = {
  debug: 'build a main package and debug it',
  test: "build a package's tests and debug them",
};

export async function runCommandLine(args: readonly string[]): Promise<void> {
  const { own, program } = splitArguments(
    args.includes('run') ? separateRunArguments(args, declareCommands([])) : args,
  );
  const root = declareCommands(program);
  const switches = [root, ...root.commands].flatMap(({ options }) =>
    options.flatMap((option) => (option.isBoolean() && option.long) || []),
  );
  // The switches that are on by default, so that leaving one out does not turn it off.
  const words = own.map((word) => word.replace(/^--(only-same-user|rr-cleanup)=false$/, '--no-$1'));
  await root.parseAsync(normalizeSwitches(words, new Set(switches)), { from: 'user' });
}

function declareCommands(programArgs: readonly Argument[]): Command {
  const root = declareHeadlessFlags(declareGlobalFlags(new Command('sonde')))
    .description('A source-level debugger for Go. Arguments after -- go to the program.')
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('Run "sonde help" for usage.');
  const launch = (flags: Flags, program: string | BuildRequest): Promise<void> => {
    const options = launchOptionsFrom(flags, program, programArgs);
    return runInteractively(flags, () => Session.launch(options));
  };
  for (const mode of ['debug', 'test'] as const) {
    root
      .command(`${mode} [package...]`)
      .description(BUILD_SUMMARIES[mode])
      .option('--output <file>', 'where to put the binary, which is then kept')
      .action((packages: string[], _, command: Command) => {
        const flags = command.optsWithGlobals<Flags>();
        return launch(flags, buildRequestFrom(flags, mode, packages));
      });
  }
  root
    .command('exec <binary>')
    .description('debug a binary that is already built')
    .action((binary: string, _, command: Command) => launch(command.optsWithGlobals(), binary));
  root
    .command('attach [pid] [binary]')
    .description('debug a running process')
    .option('--waitfor <prefix>', 'instead of a pid: wait for a command line that starts like this')
    .option('--waitfor-interval <ms>', 'how often to look', parseNumber)
    .option('--waitfor-duration <ms>', 'how long to wait; 0 is for ever', parseNumber)
    .action((pid, binary, _, command: Command) => attach(command.optsWithGlobals(), pid, binary));
  declareRunCommand(root, programArgs);
  declareRemoteCommand(root, programArgs);
  declareConnectCommand(root);
  declareCoreCommand(root);
  declareReplayCommand(root);
  declareDapCommand(root);
  declareTraceCommand(root, programArgs);
  declareDoctorCommand(root);
  declareCompletionCommand(root);
  root
    .command('version')
    .description('print the version')
    .option('-v, --verbose', 'also list the packages that sonde depends on')
    .action(({ verbose }: { verbose?: boolean }) => {
      const { version, dependencies } = createRequire(import.meta.url)('../../package.json');
      writeAll(1, `sonde Debugger\nVersion: ${version}\nNode: ${process.version}\n`);
      for (const [name, range] of Object.entries(verbose ? dependencies : {}))
        writeAll(1, ` dep\t${name}\t${range}\n`);
    });
  return root;
}

async function attach(flags: AttachFlags, first?: string, second?: string): Promise<void> {
  const { waitfor, waitforInterval: intervalMs, waitforDuration: durationMs } = flags;
  const pid = waitfor ? await waitForProcess(waitfor, { intervalMs, durationMs }) : first;
  if (pid === undefined) throw new SondeError('attach needs a process id, or --waitfor');
  const options = attachOptionsFrom(flags, pid, waitfor ? first : second);
  return runInteractively(flags, () => Session.attach(options));
}
