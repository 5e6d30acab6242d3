import { type Command, Option } from 'commander';
import { Session } from '../session/session.js';
import type { Argument } from '../stubs/launch-script.js';
import { SondeError } from '../support/errors.js';
import { writeLine } from '../terminal/output.js';
import { traceProgram } from '../terminal/tracer.js';
import {
  attachOptionsFrom,
  buildRequestFrom,
  type Flags,
  launchOptionsFrom,
  parseNumber,
} from './flags.js';
import { withSession } from './shutdown.js';
import { userConfig, warn } from './user-config.js';

interface TraceFlags extends Flags {
  readonly pid?: string;
  readonly exec?: string;
  readonly test?: boolean;
  readonly stack?: number;
  readonly timestamp?: boolean;
  readonly followCalls?: number;
  readonly verbose?: string;
  readonly ebpf?: boolean;
}

export function declareTraceCommand(root: Command, programArgs: readonly Argument[]): void {
  root
    .command('trace <words...>')
    .usage('[options] [package] <regex>')
    .summary('print the calls of the functions that match a regex')
    .description('Print each call and return of the functions that match a regex, on stderr.')
    .option('-p, --pid <pid>', 'trace a running process')
    .option('-e, --exec <binary>', 'trace a binary that is already built')
    .option('-t, --test', "trace a package's tests")
    .option('-s, --stack <depth>', 'show the stack at each call and return', parseNumber)
    .option('--timestamp', 'show the time of each')
    .option('--follow-calls <depth>', 'also trace what they call, to this depth', parseNumber)
    .addOption(
      new Option(
        '-v, --verbose <level>',
        'arguments: 1 types, 2 whole values, 3 a line each, 4 a line a field',
      ).choices(['0', '1', '2', '3', '4']),
    )
    .option('--ebpf', 'accepted for Delve; sonde always traces with breakpoints')
    .option('--output <file>', 'where to put the binary, which is then kept')
    .action((words: string[], _, command: Command) =>
      trace(command.optsWithGlobals(), words, programArgs),
    );
}

function trace(
  flags: TraceFlags,
  words: readonly string[],
  args: readonly Argument[],
): Promise<void> {
  const { pid, exec, test, stack: stackDepth, timestamp, followCalls, verbose = 0 } = flags;
  if (flags.ebpf) warn('sonde has no eBPF tracing, and uses breakpoints instead');
  const packages = words.slice(0, -1);
  if ([pid, exec, test || packages.length > 0].filter(Boolean).length > 1) {
    throw new SondeError('choose one thing to trace: a package, --exec or --pid');
  }
  const program = exec ?? buildRequestFrom(flags, test ? 'test' : 'debug', packages);
  const start = async (): Promise<Session> =>
    pid
      ? Session.attach(attachOptionsFrom(flags, pid))
      : Session.launch(launchOptionsFrom(flags, program, args));
  const config = { ...userConfig().values, ...(timestamp && { 'trace-show-timestamp': true }) };
  const options = {
    pattern: words.at(-1) ?? '',
    stackDepth,
    followCalls,
    config,
    verbosity: Number(verbose),
  };
  return withSession(start, (session) =>
    traceProgram(session, options, (text) => writeLine(2, text)),
  );
}
