// `sonde run`.

import { basename, resolve } from 'node:path';
import { Session } from '../../session/session.js';
import { relinkTestBinary } from '../../session/starting/relink.js';
import { type Outcome, Supervisor } from '../../session/supervision/supervisor.js';
import type { Argument } from '../../stubs/launch-script.js';
import { writeOutput } from '../../support/atomic-write.js';
import { failureMessage, SondeError } from '../../support/errors.js';
import { writeAll, writeLine } from '../../terminal/output.js';
import { commonOptionsFrom, type Flags, launchOptionsFrom } from '../flags.js';
import { userConfig } from '../user-config.js';
import { forActions } from './github.js';
import { junitOf } from './junit.js';
import { withoutValues } from './redaction.js';
import { type Report, reportOf } from './report.js';
import { endLikeProgram, OWN_FAILURE } from './status.js';
import { describeFailure } from './text.js';

export interface RunFlags extends Flags {
  /** In milliseconds. */
  readonly timeout?: number;
  readonly report?: string;
  readonly junit?: string;
  readonly dump?: string;
  readonly values: boolean;
  readonly traced?: boolean;
  readonly remote?: string;
  readonly remotePath?: string;
  readonly baud?: number;
}

const FORWARDED = [
  'SIGHUP',
  'SIGINT',
  'SIGQUIT',
  'SIGABRT',
  'SIGTERM',
  'SIGUSR1',
  'SIGUSR2',
  'SIGALRM',
  'SIGWINCH',
] as const;
const FOR_PROMPT = ['headless', 'init', 'batch', 'continue'] as const;

export async function runUnattended(
  flags: RunFlags,
  binary: string,
  args: readonly Argument[],
): Promise<void> {
  try {
    checkFlags(flags, args);
    endLikeProgram(await runAndReport(flags, binary, args));
  } catch (error) {
    process.exitCode = OWN_FAILURE;
    throw error;
  }
}

function checkFlags(flags: RunFlags, args: readonly Argument[]): void {
  const { remote, remotePath } = flags;
  const misplaced = FOR_PROMPT.find((name) => flags[name]);
  if (misplaced) throw new SondeError(`--${misplaced} does not go with run; use "sonde exec"`);
  if (flags.backend === 'rr')
    throw new SondeError('run cannot record; use "sonde exec --backend=rr"');
  if (!remote && (remotePath || flags.baud))
    throw new SondeError('--remote-path and --baud need --remote');
  if (remote && (flags.ssh || flags.tty || flags.redirect))
    throw new SondeError('--ssh, --tty and --redirect do not go with --remote');
  if (remote && !remotePath && (args.length > 0 || flags.wd))
    throw new SondeError(
      'the stub has started the program already; to give it arguments or --wd, use "gdbserver --multi" and --remote-path',
    );
}

async function runAndReport(
  flags: RunFlags,
  binary: string,
  args: readonly Argument[],
): Promise<Outcome> {
  const warnings: string[] = [];
  const warn = (error: unknown): undefined => void warnings.push(failureMessage(error));
  const twin = flags.remote ? undefined : await relinkTestBinary(binary).catch(warn);
  const starting = start(flags, twin ?? binary, args);
  // One that comes early waits for the program, and one that comes late finds nobody.
  for (const signal of FORWARDED)
    process.on(signal, () => starting.then(({ run }) => run.signal(signal)).catch(() => {}));
  const session = await starting;
  try {
    const { pid } = session;
    const named = (path: string): string =>
      path.replace(/\{name\}|\{pid\}/g, (word) => (word === '{pid}' ? `${pid}` : basename(binary)));
    const dumpPath = flags.dump && resolve(named(flags.dump));
    const { goVersion } = session.facts.executable();
    warnings.push(...session.warnings);
    const startedAt = new Date();
    const seen = await new Supervisor(session, {
      timeoutMs: flags.timeout,
      dumpPath,
      isTraced: flags.traced,
    }).run();
    const outcome = flags.values ? seen : withoutValues(seen);
    const config = userConfig().values;
    const report = await reportOf(outcome, {
      ...{ session, config, startedAt, warnings, timeoutMs: flags.timeout },
      program: {
        path: resolve(binary),
        pid,
        goVersion,
        args: flags.values ? args.map(String) : undefined,
      },
      hasValues: flags.values,
    });
    // The program's last output, which ssh may still be relaying, comes first.
    await session.close();
    const text = describeFailure(report, outcome.autopsy?.explanation, config);
    if (text) printFailure(report, text);
    if (flags.report) writeOutput(named(flags.report), `${JSON.stringify(report, null, 2)}\n`);
    if (flags.junit) writeOutput(named(flags.junit), junitOf(report, text));
    return outcome;
  } finally {
    await session.close();
  }
}

function start(flags: RunFlags, binary: string, args: readonly Argument[]): Promise<Session> {
  const { remote: address, remotePath: run, baud, wd: cwd } = flags;
  if (!address) return Session.launch(launchOptionsFrom(flags, binary, args));
  const onOutput = (bytes: Buffer): void => writeAll(1, bytes);
  const options = { address, executable: binary, run, baud, args, cwd, onOutput };
  return Session.remote({ ...commonOptionsFrom(flags), ...options });
}

/** The program may have left its last line open. */
function printFailure(report: Report, text: string): void {
  writeLine(2, `\n${process.env.GITHUB_ACTIONS === 'true' ? forActions(report, text) : text}`);
}
