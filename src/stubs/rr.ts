// rr records a whole run first, and is then the stub for its replay.

import { spawn } from 'node:child_process';
import { createWriteStream, existsSync, readFileSync } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { SondeError } from '../support/errors.js';
import type { Stub } from '../target/remote/connect.js';
import { signalIfAlive } from '../target/remote/interrupter.js';
import { checkConfigured, findTool } from './find-tool.js';
import { type Launch, launchScript } from './launch-script.js';
import { startReaper } from './reaper.js';
import { connectSocket } from './sockets.js';
import { startStubProcess } from './stub-process.js';

export interface RrOptions {
  readonly path?: string;
  /** For both of rr's commands, unless one starts with `record:` or `replay:`. */
  readonly args?: readonly string[];
  /** With this, a recording outlives the session, and it is told where. */
  readonly onKept?: (trace: string) => void;
  /** Ends the recording early. */
  readonly signal?: AbortSignal;
}

export interface ReplayRequest {
  readonly trace: string;
  /** The recorded process to debug, if not the first. */
  readonly pid?: number;
  /** The descriptors for what the program wrote to stdout and stderr. Without them it is silent. */
  readonly output?: readonly [number, number];
}

export const HOW_TO_GET_RR = 'run "sudo apt-get install rr" on Debian or Ubuntu';
const WITHOUT_RR =
  'To go backwards without rr, debug as usual and type "record" at a stop shortly before the fault.';
const ADDRESS = /extended-remote (?:tcp6:\[(.+?)\]|([^:\s]+)):(\d+).*\n/;
const RESTART_NOTICE = /\p{Cc}\n-{50}\n ---> .*\n-{50}\n/gu;
const GRACE_MS = 5000;
const KEPT_COMPLAINT_LENGTH = 8000;

/** The pids of the rr processes that are recording now. */
const recorders = new Set<number>();

export function isRecording(): boolean {
  return recorders.size > 0;
}

/** Ends the recording early, and keeps what it has. False if there is none. */
export function stopRecording(): boolean {
  for (const pid of recorders) signalIfAlive(pid, 'SIGTERM');
  return isRecording();
}

export function findRr({ path }: RrOptions): string | undefined {
  return path ? checkConfigured('rr', path) : findTool('rr');
}

function commandOf(options: RrOptions, verb: 'record' | 'replay'): [string, ...string[]] {
  const path = findRr(options);
  if (!path) {
    const advice = process.platform === 'linux' ? `To get it, ${HOW_TO_GET_RR}` : 'It needs Linux';
    throw new SondeError(`rr is not on PATH. ${advice}. ${WITHOUT_RR}`);
  }
  const args = (options.args ?? []).flatMap((arg) => {
    const [prefix = '', only = verb] = /^(record|replay):/.exec(arg) ?? [];
    return only === verb ? arg.slice(prefix.length) : [];
  });
  return [path, verb, ...args];
}

/**
 * Records a program that does nothing. A real recording shares its stderr and its exit status with
 * the program, so rr's own trouble could not be told from the program's.
 */
export async function checkCanRecord(options: RrOptions): Promise<void> {
  const [path, ...args] = commandOf(options, 'record');
  const { execa } = await import('execa');
  const folder = await mkdtemp(join(tmpdir(), 'sonde-'));
  const trial = [...args, '-o', join(folder, 'trace'), '/bin/sh', '-c', ':'];
  const { failed, stderr } = await execa(path, trial, {
    reject: false,
    stdin: 'ignore',
    cleanup: false,
  });
  await rm(folder, { recursive: true, force: true });
  if (failed)
    throw new SondeError(
      `rr cannot record here: ${gistOf(stderr)}\n${adviceFor(stderr)}${WITHOUT_RR}`,
    );
}

/** rr's complaint, less its place in rr's source and its backtrace. */
function gistOf(stderr: string): string {
  const [complaint = ''] = stderr.split(/^=== Start rr backtrace|^Usage:|^ *rr re(?:cord|play) /m);
  const gist = complaint.replace(/\[(FATAL|ERROR) [^\]]*\]/g, '').replace(/\s+/g, ' ');
  return gist.trim() || 'it gave no reason; check --rr-path and --rr-arg';
}

function adviceFor(stderr: string): string {
  const setting = '/proc/sys/kernel/perf_event_paranoid';
  if (!/perf|counter|CPU/i.test(stderr)) return '';
  const level = existsSync(setting) ? Number(readFileSync(setting, 'latin1')) : 0;
  const remedy =
    level > 1 ? ` If this one has them, run "sudo sysctl kernel.perf_event_paranoid=1".` : '';
  return `It needs the CPU's performance counters, which most virtual machines lack.${remedy}\n`;
}

/** Runs the program to its end or to `stopRecording`, and then starts the replay. */
export async function recordAndReplay(
  options: RrOptions,
  launch: Launch,
  output: ReplayRequest['output'],
): Promise<Stub> {
  await checkCanRecord(options);
  const folder = await mkdtemp(join(tmpdir(), 'sonde-rr-'));
  const [script, trace] = [join(folder, 'launch.sh'), join(folder, 'trace')];
  const cleanUp = (): Promise<void> => rm(folder, { recursive: true, force: true });
  try {
    const [executable, ...own] = commandOf(options, 'record');
    const args = [...own, '-o', trace, launch.executable, ...launch.args];
    await writeFile(script, launchScript({ env: launch.env, executable, args }));
    const { cwd, env, stdio: passed } = launch;
    const recorder = await startStubProcess('/bin/sh', [script], {
      cwd,
      env,
      passed,
      launches: true,
    });
    recorders.add(recorder.pid);
    const stop = (): void => signalIfAlive(recorder.pid, 'SIGTERM');
    if (options.signal?.aborted) stop();
    options.signal?.addEventListener('abort', stop);
    await recorder.exited;
    options.signal?.removeEventListener('abort', stop);
    recorders.delete(recorder.pid);
    await Promise.all([recorder.end(), rm(script)]);
    const stub = await replay(options, { trace, output });
    options.onKept?.(trace);
    return options.onKept ? stub : { ...stub, end: () => stub.end().finally(cleanUp) };
  } catch (error) {
    await cleanUp();
    throw error;
  }
}

export async function replay(
  options: RrOptions,
  { trace, pid, output }: ReplayRequest,
): Promise<Stub> {
  const [path, ...args] = commandOf(options, 'replay');
  if (!output) args.push('--no-redirect-output');
  if (pid) args.push(`--onprocess=${pid}`);
  // rr picks a free port on loopback. Its own session keeps the terminal's Ctrl-C from it.
  const reaper = startReaper();
  const child = spawn(path, [...args, '--dbgport=0', trace], {
    stdio: ['ignore', output?.[0] ?? 'ignore', 'pipe'],
    detached: true,
  });
  reaper.watch(child);
  const closed = new Promise((resolve) => child.once('close', resolve).once('error', resolve));
  const end = async (): Promise<void> => {
    const timer = setTimeout(() => child.kill('SIGKILL'), GRACE_MS);
    await closed;
    clearTimeout(timer);
    await reaper.ended;
  };
  let said = '';
  const address = await new Promise<string[] | undefined>((resolve) => {
    child.stderr?.on('data', (chunk: Buffer) => {
      said = (said + chunk.toString()).slice(-KEPT_COMPLAINT_LENGTH);
      const match = ADDRESS.exec(said);
      if (!match) return;
      said = '';
      resolve(match);
    });
    void closed.then(() => resolve(undefined));
  });
  if (!address) {
    const reason = said.trim() || !pid ? gistOf(said) : `it has no process ${pid}; see "rr ps"`;
    throw new SondeError(`rr cannot replay ${trace}: ${reason}`);
  }
  if (output) relayErrors(child.stderr, output[1]);
  const [, ipv6, host = ipv6, port] = address;
  const socket = await connectSocket({ host, port: Number(port) }, GRACE_MS).catch(async () => {
    await end();
    throw new SondeError(`rr does not answer on port ${port}: ${gistOf(said)}`);
  });
  const explainLoss = (): Promise<string> => end().then(() => gistOf(said));
  return { transport: { input: socket, output: socket, explainLoss }, recording: trace, end };
}

/** The program's stderr comes mixed with rr's own, less the notice that follows each restart. */
function relayErrors(stderr: Readable | null, fd: number): void {
  const copy = createWriteStream('', { fd, autoClose: false }).on('error', () => {});
  stderr?.on('data', (chunk: Buffer) =>
    copy.write(chunk.toString('latin1').replace(RESTART_NOTICE, ''), 'latin1'),
  );
}
