import { type Command, InvalidArgumentError, Option } from 'commander';
import { settingsFrom } from '../config/keys.js';
import type { AttachOptions } from '../session/starting/attach.js';
import type { BuildRequest } from '../session/starting/build.js';
import type { LaunchOptions } from '../session/starting/launch.js';
import { type Redirects, STREAMS } from '../session/starting/redirects.js';
import { BACKENDS, type Backend } from '../stubs/backends.js';
import type { Argument } from '../stubs/launch-script.js';
import { SondeError } from '../support/errors.js';
import { splitWords } from '../support/words.js';
import { writeAll } from '../terminal/output.js';
import type { InteractiveFlags } from './interactive.js';
import { type LogFlags, packetLoggerFor } from './logging.js';
import { progressReporter } from './progress.js';
import { userConfig } from './user-config.js';

export interface Flags extends InteractiveFlags, LogFlags {
  readonly wd?: string;
  readonly buildFlags?: string;
  readonly output?: string;
  readonly disableAslr?: boolean;
  readonly redirect?: readonly string[];
  readonly tty?: string;
  readonly backend?: Backend;
  readonly rrPath?: string;
  readonly rrArg?: readonly string[];
  readonly rrCleanup?: boolean;
  readonly ssh?: string;
  readonly sshArg?: readonly string[];
  readonly sysroot?: string;
  readonly debugInfoDirectory?: readonly string[];
}

export function declareGlobalFlags(root: Command): Command {
  const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];
  return root
    .option('--init <file>', 'run the commands in a file first')
    .option('--batch', 'with --init: show no prompt, and fail at the first command that fails')
    .option('--wd <folder>', "the program's working directory")
    .option('--build-flags <flags>', 'flags for the go command, such as "-tags=integration -race"')
    .option(
      '-r, --redirect <[stream:]file>',
      'a file for stdin (the default), stdout or stderr',
      collect,
    )
    .option('--tty <terminal>', "a terminal for all three of the program's streams")
    .option(
      '--debug-info-directory <folder>',
      'one more place to look for separate debug files',
      collect,
    )
    .option('--allow-non-terminal-interactive', 'read commands from stdin though it is no terminal')
    .addOption(new Option('--backend <name>', 'the stub to start').choices(BACKENDS))
    .option('--rr-path <file>', 'the rr to use, instead of the one on PATH')
    .option(
      '--rr-arg <argument>',
      'one more for rr; record: or replay: before it picks the command',
      collect,
    )
    .option('--rr-cleanup', 'delete the recording afterwards (the default)')
    .option('--no-rr-cleanup', 'keep the recording, for "sonde replay"')
    .option('--ssh <[user@]host>', 'build for that machine, and debug the program there')
    .option('--ssh-arg <argument>', 'one more argument for ssh, as in --ssh-arg=-p2222', collect)
    .option('--sysroot <folder>', "local copies of a remote target's libraries")
    .option('--disable-aslr', 'load the program at the same addresses every time')
    .option('--check-go-version', 'accepted for Delve; an untested Go release only gets a warning')
    .option('--log', 'log what sonde does')
    .option('--log-output <components>', 'what to log: gdbwire shows the packets')
    .option('--log-dest <file>', 'a file or descriptor for the log, instead of stderr');
}

export function parseNumber(text: string): number {
  if (/^\d+(\.\d+)?$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a number.');
}

export function buildRequestFrom(
  { buildFlags = '', output }: Flags,
  mode: BuildRequest['mode'],
  packages: readonly string[],
): BuildRequest {
  return { mode, packages, flags: splitWords(buildFlags), output };
}

export function launchOptionsFrom(
  flags: Flags,
  program: string | BuildRequest,
  args: readonly Argument[],
): LaunchOptions {
  const { wd: cwd, disableAslr } = flags;
  return {
    ...commonOptionsFrom(flags),
    program,
    args,
    cwd,
    disableAslr,
    ssh: flags.ssh ? { host: flags.ssh, args: flags.sshArg } : undefined,
    redirects: redirectsFrom(flags),
  };
}

export function attachOptionsFrom(
  flags: Flags,
  pid: string | number,
  executable?: string,
): AttachOptions {
  if (!/^[1-9]\d{0,9}$/.test(String(pid)))
    throw new SondeError(`"${pid}" is not a process id; "ps" or "pgrep" finds one`);
  if (flags.ssh)
    throw new SondeError(
      `to attach over ssh, use: sonde remote '| ssh HOST gdbserver --once --attach - PID'`,
    );
  if (flags.tty || flags.redirect)
    throw new SondeError('a process that is already running cannot be redirected');
  return { ...commonOptionsFrom(flags), pid: Number(pid), executable };
}

export function commonOptionsFrom(
  flags: Flags,
): Pick<LaunchOptions, 'logPacket' | 'settings' | 'onProgress' | 'backend' | 'rr' | 'sysroot'> {
  const settings = settingsFrom(userConfig().values);
  const debugInfoDirectories = [
    ...(flags.debugInfoDirectory ?? []),
    ...settings.debugInfoDirectories,
  ];
  return {
    backend: flags.backend,
    rr: {
      path: flags.rrPath,
      args: flags.rrArg,
      onKept:
        flags.rrCleanup === false
          ? (trace) => writeAll(2, `The recording is kept in ${trace}\n`)
          : undefined,
    },
    sysroot: flags.sysroot,
    onProgress: progressReporter(),
    logPacket: packetLoggerFor(flags),
    settings: { ...settings, debugInfoDirectories },
  };
}

function redirectsFrom({ redirect = [], tty }: Flags): Redirects {
  if (tty && redirect.length > 0)
    throw new SondeError('--tty and --redirect cannot be used together');
  if (tty) return { stdin: tty, stdout: tty, stderr: tty };
  const redirects: Record<string, string> = {};
  for (const rule of redirect) {
    const named = STREAMS.find((stream) => rule.startsWith(`${stream}:`));
    if (redirects[named ?? 'stdin'])
      throw new SondeError(`${named ?? 'stdin'} is redirected twice`);
    redirects[named ?? 'stdin'] = named ? rule.slice(named.length + 1) : rule;
  }
  return redirects;
}
