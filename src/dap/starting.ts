// From the attributes of a launch file to a session.

import { existsSync, statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { isatty } from 'node:tty';
import { moduleAround } from '../engine/breakpoints/source-paths.js';
import { waitForProcess } from '../session/local-processes.js';
import { Session } from '../session/session.js';
import type { BuildRequest } from '../session/starting/build.js';
import type { LaunchOptions } from '../session/starting/launch.js';
import { runPlainly } from '../session/starting/plain-run.js';
import type { RemoteOptions } from '../session/starting/remote.js';
import { stopRecording } from '../stubs/rr.js';
import { describeSystemError, SondeError } from '../support/errors.js';
import { splitWords } from '../support/words.js';
import type { Adapter } from './adapter.js';
import type { AttachAttributes, CommonAttributes, LaunchAttributes } from './attributes.js';
import type { Host } from './host.js';
import type { Task } from './progress.js';

/** Resolves to no session if the program was started without the debugger. */
export async function launch(
  adapter: Adapter,
  attributes: LaunchAttributes,
  task: Task,
): Promise<Session | undefined> {
  const { mode, program, args, cwd, stub, ssh, sshArgs } = attributes;
  if (adapter.host.shared)
    throw new SondeError('this server has its program already; attach with "mode": "remote"');
  enterEnvironment(adapter, attributes);
  adapter.launched = attributes;
  const common = commonOptions(adapter, attributes, task);
  if (mode === 'core') {
    const core = required(attributes.coreFilePath, 'coreFilePath');
    return Session.core({ ...common, core, executable: required(program, 'program') });
  }
  if (mode === 'replay') {
    const trace = required(attributes.traceDirPath, 'traceDirPath');
    const { stdio } = await streamsFor(adapter, attributes, task.signal);
    return Session.replay({ ...common, trace, output: stdio && [stdio[1], stdio[2]] });
  }
  const path = required(program, 'program');
  if (stub) {
    if (mode !== 'exec')
      throw new SondeError('with "stub", use "mode": "exec" and the path on the target');
    return Session.remote({
      ...common,
      ...stubOptions(adapter, stub, attributes),
      run: path,
      args,
      cwd,
    });
  }
  const build = mode === 'exec' ? undefined : buildRequestOf(attributes, path, task.signal);
  adapter.isBuilt = !!build;
  if (build) adapter.connection.say(`Building ${path}`);
  const options: LaunchOptions = {
    ...common,
    ...(await streamsFor(adapter, attributes, task.signal)),
    program: build ?? path,
    args,
    // A test runs in its package's folder, and a remote program in a folder of its machine.
    cwd: cwd ?? (build?.mode === 'test' || ssh ? undefined : process.cwd()),
    ssh: ssh ? { host: ssh, args: sshArgs } : undefined,
  };
  // With rr, a launch lasts until the recording ends.
  task.signal.addEventListener('abort', stopRecording);
  let session: Session | undefined;
  if (attributes.noDebug) adapter.plainRun = await runPlainly(options);
  else session = await Session.launch(options);
  const output = build?.output;
  if (output) adapter.cleanUps.push(() => rm(output, { force: true }));
  return session;
}

export async function attach(
  adapter: Adapter,
  attributes: AttachAttributes,
  task: Task,
): Promise<Session> {
  const { mode, processId, waitFor, stub, program: executable } = attributes;
  const { shared } = adapter.host;
  if (shared && mode === 'remote' && !stub) return shared.session;
  if (shared) throw new SondeError('this server has its program already; use "mode": "remote"');
  const common = { ...commonOptions(adapter, attributes, task), executable };
  if (stub)
    return Session.remote({
      ...common,
      ...stubOptions(adapter, stub, attributes),
      attach: processId || undefined,
    });
  if (mode === 'remote')
    throw new SondeError(
      '"mode": "remote" needs a server that was started with --headless, or a "stub"',
    );
  if (processId && waitFor)
    throw new SondeError("'processId' and 'waitFor' are mutually exclusive");
  if (waitFor) adapter.connection.say(`Waiting for a process that starts with ${waitFor}`);
  const pid = waitFor
    ? await waitForProcess(waitFor, { signal: task.signal })
    : required(processId, 'processId');
  return Session.attach({ ...common, pid });
}

function required<T>(value: T | undefined, name: string): T {
  if (value) return value;
  throw new SondeError(`The ${name} attribute is missing in debug configuration.`);
}

/** As in Delve, these become the server's own, so the go command gets them too. */
function enterEnvironment(adapter: Adapter, { dlvCwd, env = {} }: LaunchAttributes): void {
  adapter.leaveEnvironment();
  const folder = dlvCwd && process.cwd();
  const before = Object.keys(env).map((name) => [name, process.env[name] ?? null] as const);
  try {
    if (dlvCwd) process.chdir(dlvCwd);
  } catch (error) {
    throw new SondeError(`cannot use ${dlvCwd} as dlvCwd: ${describeSystemError(error)}`);
  }
  setVariables(Object.entries(env));
  adapter.leaveEnvironment = (): void => {
    if (folder) process.chdir(folder);
    setVariables(before);
  };
}

function setVariables(variables: readonly (readonly [string, string | null])[]): void {
  for (const [name, value] of variables) {
    if (value === null) delete process.env[name];
    else process.env[name] = value;
  }
}

function commonOptions(
  { host: { defaults } }: Adapter,
  { backend = defaults?.backend, sysroot = defaults?.sysroot }: CommonAttributes,
  { onProgress }: Task,
): Host['defaults'] & Pick<LaunchOptions, 'onProgress'> {
  return { ...defaults, backend, sysroot, onProgress };
}

function stubOptions(
  { streams }: Adapter,
  address: string,
  { baud }: CommonAttributes,
): RemoteOptions {
  return { address, baud, onOutput: streams.writerOf('stdout') };
}

function buildRequestOf(
  { mode: asked, buildFlags = [], output, dlvCwd }: LaunchAttributes,
  program: string,
  signal: AbortSignal,
): BuildRequest {
  const mode =
    asked === 'test' || (asked === 'auto' && program.endsWith('_test.go')) ? 'test' : 'debug';
  const flags = typeof buildFlags === 'string' ? splitWords(buildFlags) : buildFlags;
  const request = { mode, flags, signal, output: output && resolve(output) } as const;
  if (!existsSync(program)) return { ...request, packages: [program] };
  const path = resolve(program);
  const folder = statSync(path).isDirectory() ? path : dirname(path);
  // An editor may start us anywhere, and the go command builds only within its own module.
  const isElsewhere = !dlvCwd && moduleAround(folder)?.folder !== moduleAround('.')?.folder;
  return {
    ...request,
    packages: [mode === 'test' ? folder : path],
    cwd: isElsewhere ? folder : undefined,
  };
}

async function streamsFor(
  { host: { isOnStdio }, streams, abilities }: Adapter,
  { console = 'internalConsole', outputMode, stdinFrom, stdoutTo, stderrTo }: LaunchAttributes,
  signal: AbortSignal,
): Promise<Pick<LaunchOptions, 'stdio' | 'redirects'>> {
  // The Go extension starts the server itself in the terminal that the user asked for.
  const hasTerminal = !isOnStdio && isatty(1);
  let device: string | undefined;
  if (console !== 'internalConsole' && !hasTerminal) {
    if (!abilities.supportsRunInTerminalRequest)
      throw new SondeError(
        'this editor cannot open a terminal; use "stdinFrom" in place of "console"',
      );
    device = await streams.openTerminal(
      console === 'externalTerminal' ? 'external' : 'integrated',
      signal,
    );
  }
  const redirects = {
    stdin: stdinFrom ?? device,
    stdout: stdoutTo ?? device,
    stderr: stderrTo ?? device,
  };
  const isLocal = !isOnStdio && (outputMode ? outputMode === 'local' : hasTerminal);
  if (isLocal) return { redirects };
  const input = isOnStdio ? streams.noInput() : 0;
  return {
    redirects,
    stdio: [input, await streams.pipeTo('stdout'), await streams.pipeTo('stderr')],
  };
}
