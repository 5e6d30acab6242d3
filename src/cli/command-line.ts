import { createRequire } from 'node:module';
import { Command } from 'commander';
import type { BuildRequest } from '../session/build.js';
import { Session } from '../session/session.js';
import type { Argument } from '../stubs/launch-script.js';
import { SondeError } from '../support/errors.js';
import { splitWords } from '../support/words.js';
import { writeAll } from '../terminal/output.js';
import { normalizeSwitches, splitArguments } from './arguments.js';
import { type InteractiveFlags, runInteractively } from './interactive.js';
import { type LogFlags, packetLoggerFor } from './logging.js';

interface Flags extends InteractiveFlags, LogFlags {
  readonly wd?: string;
  readonly buildFlags?: string;
  readonly output?: string;
  readonly disableAslr?: boolean;
}

export async function runCommandLine(args: readonly string[]): Promise<void> {
  const { own, program } = splitArguments(args);
  const root = declareCommands(program);
  const switches = [root, ...root.commands].flatMap(({ options }) =>
    options.flatMap((option) => (option.isBoolean() && option.long) || []),
  );
  await root.parseAsync(normalizeSwitches(own, new Set(switches)), { from: 'user' });
}

function declareCommands(programArgs: readonly Argument[]): Command {
  const root = new Command('sonde')
    .description('A source-level debugger for Go. Arguments after -- go to the program.')
    .option('--init <file>', 'run the commands in a file first')
    .option('--wd <folder>', "the program's working directory")
    .option('--build-flags <flags>', 'flags for the go command, such as "-tags=integration -race"')
    .option('--allow-non-terminal-interactive', 'read commands from stdin though it is no terminal')
    .option('--disable-aslr', 'load the program at the same addresses every time')
    .option('--log', 'log what sonde does')
    .option('--log-output <components>', 'what to log: gdbwire shows the packets')
    .option('--log-dest <file>', 'a file or descriptor for the log, instead of stderr')
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('Run "sonde help" for usage.');

  const launch = (
    command: Command,
    program: (flags: Flags) => string | BuildRequest,
  ): Promise<void> => {
    const flags = command.optsWithGlobals<Flags>();
    const { wd: cwd, disableAslr } = flags;
    const options = { program: program(flags), args: programArgs, cwd, disableAslr };
    const logPacket = packetLoggerFor(flags);
    return runInteractively(flags, () => Session.launch({ ...options, logPacket }));
  };
  const summaries = {
    debug: 'build a main package and debug it',
    test: "build a package's tests and debug them",
  };
  for (const mode of ['debug', 'test'] as const) {
    root
      .command(`${mode} [package...]`)
      .description(summaries[mode])
      .option('--output <file>', 'where to put the binary, which is then kept')
      .action((packages: string[], _, command: Command) =>
        launch(command, ({ buildFlags = '', output }) => ({
          mode,
          packages,
          flags: splitWords(buildFlags),
          output,
        })),
      );
  }
  root
    .command('exec <binary>')
    .description('debug a binary that is already built')
    .action((binary: string, _, command: Command) => launch(command, () => binary));
  root
    .command('attach <pid> [binary]')
    .description('debug a running process')
    .action((pid: string, executable: string | undefined, _, command: Command) => {
      const flags = command.optsWithGlobals<Flags>();
      const options = { pid: parsePid(pid), executable, logPacket: packetLoggerFor(flags) };
      return runInteractively(flags, () => Session.attach(options));
    });
  root
    .command('version')
    .description('print the version')
    .action(() => {
      const { version } = createRequire(import.meta.url)('../../package.json');
      writeAll(1, `sonde Debugger\nVersion: ${version}\nNode: ${process.version}\n`);
    });
  return root;
}

function parsePid(text: string): number {
  if (/^[1-9]\d{0,9}$/.test(text)) return Number(text);
  throw new SondeError(`"${text}" is not a process id; "ps" or "pgrep" finds one`);
}
