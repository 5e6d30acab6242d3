import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SondeError } from '../support/errors.js';
import { processTable } from './process-table.js';

export interface WaitOptions {
  readonly intervalMs?: number;
  /** 0 waits for ever. */
  readonly durationMs?: number;
  readonly signal?: AbortSignal;
}

/** Empty if the process is gone. */
export function argumentsOf(pid: number): string[] {
  return processTable.argumentsOf(pid);
}

export function executableOf(pid: number): string {
  const path = processTable.executableOf(pid);
  if (path) return path;
  throw new SondeError(
    `cannot tell which binary process ${pid} runs; name it: sonde attach ${pid} BINARY`,
  );
}

export function checkCanAttach(pid: number): void {
  const state = processTable.stateOf(pid);
  if (!state) throw new SondeError(`there is no process ${pid}; "ps" or "pgrep" finds the id`);
  const by = state.tracer ? `, by process ${state.tracer}` : '';
  if (state.isTraced) throw new SondeError(`process ${pid} is already being debugged${by}`);
}

/** The first process whose command line, with or without its folder, starts with `prefix`. */
export async function waitForProcess(
  prefix: string,
  { intervalMs = 1, durationMs = 0, signal }: WaitOptions = {},
): Promise<number> {
  const deadline = durationMs > 0 ? performance.now() + durationMs : Infinity;
  const matches = ([command = '', ...args]: string[]): boolean =>
    command !== '' &&
    [command, basename(command)].some((name) => [name, ...args].join(' ').startsWith(prefix));
  do {
    for (const [pid, args] of processTable.list())
      if (pid !== process.pid && matches(args)) return pid;
    await sleep(intervalMs);
    signal?.throwIfAborted();
  } while (performance.now() < deadline);
  throw new SondeError(`no process starting with "${prefix}" appeared in ${durationMs} ms`);
}
