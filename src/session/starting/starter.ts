// What the ways of getting a stopped process have in common.

import { Binary } from '../../binary/binary.js';
import { readBuildInfo } from '../../binary/build-info.js';
import type { ObjectFile } from '../../binary/object-file.js';
import { openObjectFile } from '../../binary/open.js';
import type { WireLogger } from '../../rsp/wire.js';
import type { Argument } from '../../stubs/launch-script.js';
import { ConnectionLostError, SondeError } from '../../support/errors.js';
import type { StartedTarget } from '../../target/target.js';
import type { Settings } from '../settings.js';
import type { Redirects } from './redirects.js';

/** A transfer's state. `total` is 0 when it is not known. */
export interface Progress {
  readonly label: string;
  readonly done: number;
  readonly total: number;
}

export interface CommonOptions {
  readonly logPacket?: WireLogger;
  readonly settings?: Partial<Settings>;
  readonly onProgress?: (progress: Progress) => void;
}

export interface RestartOptions {
  /** They replace the program's arguments, for later restarts too. */
  readonly args?: readonly Argument[];
  /** They add to the earlier ones. */
  readonly redirects?: Redirects;
  readonly rebuild?: boolean;
  /** Where to go in a recording: a checkpoint such as `c2`, or an event. Its start by default. */
  readonly position?: string;
  /** Leaves the recording, and runs the program afresh. */
  readonly rerecord?: boolean;
}

export interface Started extends StartedTarget {
  readonly binary: Binary;
  /** It was running before, and so should run on afterwards. */
  readonly isAttached: boolean;
  /** Leaves a stub that is not ours as it was found, so that the user can try again. */
  readonly abandon?: () => Promise<void>;
  /** For a process of another machine: finds or fetches a file that it names. */
  readonly localCopyOf?: (path: string) => Promise<string>;
}

export interface Starter {
  start(settings: Settings): Promise<Started>;
  /** Does all that can fail before the old process is killed. Missing if there is no restarting. */
  prepareRestart?(options: RestartOptions): Promise<void>;
  cleanUp(): Promise<void>;
}

interface Manner {
  readonly settings: Settings;
  /** Completes "cannot …". */
  readonly action: string;
  readonly isAttached: boolean;
}

/** Connects while the debug information loads, and undoes either if the other fails. */
export async function startWith(
  path: string,
  { settings, action, isAttached }: Manner,
  connect: (file: ObjectFile) => Promise<StartedTarget>,
): Promise<Started> {
  // A process that is running already can be worked on as a machine, whatever built it.
  const file = isAttached ? openObjectFile(path) : await openGoExecutable(path);
  const connecting = (async () => connect(file))();
  const [binary, started] = await Promise.allSettled([
    Binary.load(file, settings.debugInfoDirectories),
    connecting,
  ]);
  if (started.status === 'rejected') {
    if (binary.status === 'fulfilled') binary.value.close();
    throw explainStartFailure(started.reason, action);
  }
  if (binary.status === 'fulfilled') return { ...started.value, binary: binary.value, isAttached };
  await started.value.execution.close(isAttached ? 'detach' : 'kill');
  throw binary.reason;
}

export function explainStartFailure(error: unknown, action: string): unknown {
  if (!(error instanceof ConnectionLostError)) return error;
  const advice = /not permitted/i.test(error.message)
    ? '\nRun the stub as root, or allow ptrace: set kernel.yama.ptrace_scope=0, or give a container SYS_PTRACE.'
    : '';
  return new SondeError(`cannot ${action}: ${error.message}${advice}`);
}

export async function openGoExecutable(path: string): Promise<ObjectFile> {
  const file = openObjectFile(path);
  try {
    if (await readBuildInfo(file)) return file;
    throw new SondeError(`${path} is not a Go binary; for other programs, use gdb or lldb`);
  } catch (error) {
    file.close();
    throw error;
  }
}
