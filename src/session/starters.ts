// The ways to get a stopped process: launching one, and attaching to one.

import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { Binary } from '../binary/binary.js';
import { readBuildInfo } from '../binary/build-info.js';
import type { ObjectFile } from '../binary/object-file.js';
import { openObjectFile } from '../binary/open.js';
import type { WireLogger } from '../rsp/connection.js';
import { isExecutableFile } from '../stubs/find-tool.js';
import { attachGdbserver, findGdbserver, launchUnderGdbserver } from '../stubs/gdbserver.js';
import type { Argument } from '../stubs/launch-script.js';
import { ConnectionLostError, SondeError } from '../support/errors.js';
import { connectToStub, type Stub } from '../target/remote/connect.js';
import type { StartedTarget } from '../target/target.js';
import { type BuildRequest, GoBuild } from './build.js';
import { checkCanAttach } from './local-processes.js';
import { type Redirects, withRedirects } from './redirects.js';
import type { Settings } from './settings.js';

export interface CommonOptions {
  readonly logPacket?: WireLogger;
  readonly settings?: Partial<Settings>;
}

export interface LaunchOptions extends CommonOptions {
  /** The path of a binary, or how to build one. */
  readonly program: string | BuildRequest;
  readonly args?: readonly Argument[];
  readonly cwd?: string;
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** The descriptors for its stdin, stdout and stderr; ours by default. */
  readonly stdio?: readonly [number, number, number];
  readonly redirects?: Redirects;
  readonly disableAslr?: boolean;
}

export interface AttachOptions extends CommonOptions {
  readonly pid: number;
  /** A copy of its binary, if the one that it runs has no debug information. */
  readonly executable?: string;
}

export interface RestartOptions {
  /** They replace the program's arguments, for later restarts too. */
  readonly args?: readonly Argument[];
  /** They add to the earlier ones. */
  readonly redirects?: Redirects;
  readonly rebuild?: boolean;
}

export interface Started extends StartedTarget {
  readonly binary: Binary;
}

export interface Starter {
  start(debugDirectories: readonly string[]): Promise<Started>;
  /** Does all that can fail before the old process is killed. Missing if there is no restarting. */
  prepareRestart?(options: RestartOptions): Promise<void>;
  cleanUp(): Promise<void>;
}

interface StartManner extends CommonOptions {
  readonly debugDirectories: readonly string[];
  /** Completes "cannot …". */
  readonly action: string;
  readonly undo: 'kill' | 'detach';
}

export async function launcherFor(options: LaunchOptions): Promise<Starter> {
  findGdbserver();
  if (options.cwd && !statSync(options.cwd, { throwIfNoEntry: false })?.isDirectory()) {
    throw new SondeError(`the working directory ${options.cwd} is not a folder; check --wd`);
  }
  const { program, env = process.env, stdio = [0, 1, 2], disableAslr = false } = options;
  const build = typeof program === 'string' ? undefined : await GoBuild.prepare(program);
  const executable = build?.executable ?? resolve(String(program));
  let { args = [], cwd, redirects = {} } = options;
  let isBuilt = false;
  return {
    start: async (debugDirectories) => {
      if (!isBuilt) await build?.compile();
      isBuilt = true;
      cwd ??= await build?.defaultWorkingDirectory();
      const launch = { executable, args, cwd: cwd ?? process.cwd(), env };
      const manner = {
        ...options,
        debugDirectories,
        action: `start ${executable}`,
        undo: 'kill',
      } as const;
      return startWith(executable, manner, () => {
        if (!isExecutableFile(executable))
          throw new SondeError(`${executable} is not executable; use chmod +x`);
        return withRedirects(stdio, redirects, (streams) =>
          launchUnderGdbserver({ ...launch, stdio: streams }, disableAslr),
        );
      });
    },
    prepareRestart: async (restart) => {
      if (restart.rebuild && !build)
        throw new SondeError('sonde did not build this program; build it yourself, then restart');
      if (restart.rebuild) await build?.compile();
      await withRedirects(stdio, restart.redirects ?? {}, async () => {});
      args = restart.args ?? args;
      redirects = { ...redirects, ...restart.redirects };
    },
    cleanUp: async () => build?.cleanUp(),
  };
}

export function attacherFor(options: AttachOptions): Starter {
  const { pid, executable = `/proc/${pid}/exe` } = options;
  return {
    start: async (debugDirectories) => {
      checkCanAttach(pid);
      const action = `attach to process ${pid}`;
      return startWith(executable, { ...options, debugDirectories, action, undo: 'detach' }, () =>
        attachGdbserver(pid),
      );
    },
    cleanUp: async () => {},
  };
}

/** Starts the stub while the debug information loads, and undoes either if the other fails. */
async function startWith(
  path: string,
  { logPacket, debugDirectories, action, undo }: StartManner,
  startStub: () => Promise<Stub>,
): Promise<Started> {
  const file = await openGoExecutable(path);
  const connect = async (): Promise<StartedTarget> =>
    connectToStub(await startStub(), file.arch, { log: logPacket });
  const [binary, started] = await Promise.allSettled([
    Binary.load(file, debugDirectories),
    connect(),
  ]);
  if (started.status === 'rejected') {
    file.close();
    if (!(started.reason instanceof ConnectionLostError)) throw started.reason;
    throw new SondeError(
      `cannot ${action}: ${started.reason.message}${adviceFor(started.reason.message)}`,
    );
  }
  if (binary.status === 'fulfilled') return { ...started.value, binary: binary.value };
  await started.value.execution.close(undo);
  throw binary.reason;
}

async function openGoExecutable(path: string): Promise<ObjectFile> {
  const file = openObjectFile(path);
  try {
    if (await readBuildInfo(file)) return file;
    throw new SondeError(`${path} is not a Go binary; for other programs, use gdb or lldb`);
  } catch (error) {
    file.close();
    throw error;
  }
}

function adviceFor(complaint: string): string {
  if (!/not permitted|permission denied/i.test(complaint)) return '';
  return '\nRun sonde as root, or allow ptrace: set kernel.yama.ptrace_scope=0, or give a container SYS_PTRACE.';
}
