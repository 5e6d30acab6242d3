// rr records a whole run first, and is then the stub for its replay.

import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Stub } from '../target/remote/connect.js';
import { signalIfAlive } from '../target/remote/interrupter.js';
import { type Launch, launchScript } from './launch-script.js';
import { type ReplayRequest, replay } from './rr-replay.js';
import { checkCanRecord, commandOf, type RrOptions } from './rr-tool.js';
import { startStubProcess } from './stub-process.js';

/** The pids of the rr processes that are recording now. */
const recorders = new Set<number>();
let isForbidden = false;

export function isRecording(): boolean {
  return recorders.size > 0;
}

/** Ends the recording early, and keeps what it has. False if there is none. */
export function stopRecording(): boolean {
  for (const pid of recorders) signalIfAlive(pid, 'SIGTERM');
  return isRecording();
}

/** For when sonde is ending: a recording that has yet to start would hold it up for ever. */
export function forbidRecording(): void {
  isForbidden = true;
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
    if (isForbidden || options.signal?.aborted) stop();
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
