import type { Command } from 'commander';
import { Session } from '../session/session.js';
import type { Argument } from '../stubs/launch-script.js';
import { SondeError } from '../support/errors.js';
import { writeAll } from '../terminal/output.js';
import { traceProgram } from '../terminal/tracer.js';
import {
  attachOptionsFrom,
  buildRequestFrom,
  type Flags,
  launchOptionsFrom,
  parseNumber,
} from './flags.js';
import { withSession } from './shutdown.js';

interface TraceFlags extends Flags {
  readonly pid?: string;
  readonly exec?: string;
  readonly test?: boolean;
  readonly stack?: number;
  readonly timestamp?: boolean;
  readonly followCalls?: number;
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
  const { pid, exec, test, stack: stackDepth, timestamp: timestamps, followCalls } = flags;
  const packages = words.slice(0, -1);
  if ([pid, exec, test || packages.length > 0].filter(Boolean).length > 1) {
    throw new SondeError('choose one thing to trace: a package, --exec or --pid');
  }
  const program = exec ?? buildRequestFrom(flags, test ? 'test' : 'debug', packages);
  const start = async (): Promise<Session> =>
    pid
      ? Session.attach(attachOptionsFrom(flags, pid))
      : Session.launch(launchOptionsFrom(flags, program, args));
  const options = { pattern: words.at(-1) ?? '', stackDepth, timestamps, followCalls };
  return withSession(start, (session) =>
    traceProgram(session, options, (text) => writeAll(2, `${text}\n`)),
  );
}
