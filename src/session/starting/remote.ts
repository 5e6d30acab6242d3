import { openObjectFile } from '../../binary/open.js';
import { attachOnStub, runOnStub } from '../../stubs/extended-mode.js';
import type { Argument } from '../../stubs/launch-script.js';
import { reachStub } from '../../stubs/remote-address.js';
import { SondeError } from '../../support/errors.js';
import { NoProcessError, type OpenStub, openStub, type Stub } from '../../target/remote/connect.js';
import type { Settings } from '../settings.js';
import {
  type CommonOptions,
  explainStartFailure,
  openGoExecutable,
  type Started,
  type Starter,
  startWith,
} from './starter.js';
import { targetFileFinder } from './target-files.js';

export interface RemoteOptions extends CommonOptions {
  /** `host:port`, a Unix socket, a serial device, or `| command`. */
  readonly address: string;
  /** A local copy of the program. Without it, the program is fetched from the target. */
  readonly executable?: string;
  readonly baud?: number;
  /** A folder with copies of the target's files, under their paths there. */
  readonly sysroot?: string;
  /** For a stub that has no process: the program to start, as the target names it. */
  readonly run?: string;
  readonly args?: readonly Argument[];
  readonly cwd?: string;
  /** For a stub that has no process: the one to attach to. */
  readonly attach?: number;
  /** How long the stub may stay silent when it owes an answer. */
  readonly timeoutMs?: number;
  /** Gets the program's output, where the stub relays it. */
  readonly onOutput?: (bytes: Buffer) => void;
}

const DEFAULT_TIMEOUT_MS = 15_000;

export function remoteStarterFor(options: RemoteOptions): Starter {
  if (options.run && options.attach) throw new SondeError('choose one of --run and --attach');
  let { args = [] } = options;
  if (!options.run && (args.length > 0 || options.cwd)) {
    throw new SondeError('arguments and --wd are for a program that sonde starts, with --run');
  }
  const prepareRestart: Starter['prepareRestart'] = async (restart) => {
    if (restart.rebuild || Object.keys(restart.redirects ?? {}).length > 0) {
      throw new SondeError('a program on a remote stub cannot be rebuilt or redirected from here');
    }
    args = restart.args ?? args;
  };
  return {
    start: (settings) => start({ ...options, args }, settings),
    prepareRestart: options.run ? prepareRestart : undefined,
    cleanUp: async () => {},
  };
}

async function start(options: RemoteOptions, settings: Settings): Promise<Started> {
  // A stub that is hung up on may kill its process, so a bad path should be found out first.
  if (options.executable)
    (await (options.run ? openGoExecutable : openObjectFile)(options.executable)).close();
  const action = `debug at ${options.address}`;
  const opened = await open(options).catch((error: unknown) => {
    if (!(error instanceof NoProcessError)) throw explainStartFailure(error, action);
    throw new SondeError('the stub has no process; give it one with --run PATH or --attach PID');
  });
  try {
    const localCopyOf = targetFileFinder(opened.files, options);
    const isAttached = !options.run && (await opened.isAttached());
    const path = options.executable ?? (await localCopyOf(await nameOfExecutable(opened, options)));
    return {
      ...(await startWith(path, { settings, action, isAttached }, ({ arch }) =>
        opened.debug(arch),
      )),
      localCopyOf,
      abandon: options.run || options.attach ? undefined : opened.abandon,
    };
  } catch (error) {
    await opened.abandon();
    throw error;
  }
}

async function open(options: RemoteOptions): Promise<OpenStub> {
  const {
    run,
    args = [],
    cwd,
    attach,
    baud,
    timeoutMs = DEFAULT_TIMEOUT_MS,
    onOutput = () => {},
  } = options;
  let begin: Stub['begin'];
  if (run) begin = (connection) => runOnStub(connection, { path: run, args, cwd });
  else if (attach) begin = (connection) => attachOnStub(connection, attach);
  const stub = await reachStub(options.address, { baud, timeoutMs, onOutput });
  const isAttached = begin && !run;
  return openStub({ ...stub, begin, isAttached }, { log: options.logPacket, timeoutMs, onOutput });
}

async function nameOfExecutable(opened: OpenStub, { run }: RemoteOptions): Promise<string> {
  const path = (await opened.executablePath()) ?? run;
  if (path) return path;
  throw new SondeError(
    'the stub does not say which program it runs; name a local copy after the target',
  );
}
