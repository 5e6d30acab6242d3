// Processes of this machine, as /proc shows them.

import { readdirSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SondeError } from '../support/errors.js';

export interface WaitOptions {
  readonly intervalMs?: number;
  /** 0 waits for ever. */
  readonly durationMs?: number;
}

function readProcessFile(pid: number, name: string): string | undefined {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return undefined;
  }
}

/** Empty if the process is gone. */
export function argumentsOf(pid: number): string[] {
  return readProcessFile(pid, 'cmdline')?.split('\0').slice(0, -1) ?? [];
}

export function checkCanAttach(pid: number): void {
  const status = readProcessFile(pid, 'status');
  if (!status) throw new SondeError(`there is no process ${pid}; "ps" or "pgrep" finds the id`);
  const tracer = /^TracerPid:\s*([1-9]\d*)/m.exec(status)?.[1];
  if (tracer)
    throw new SondeError(`process ${pid} is already being debugged, by process ${tracer}`);
}

/** The first process whose command line, with or without its folder, starts with `prefix`. */
export async function waitForProcess(
  prefix: string,
  { intervalMs = 1, durationMs = 0 }: WaitOptions = {},
): Promise<number> {
  const deadline = durationMs > 0 ? performance.now() + durationMs : Infinity;
  const matches = (pid: number): boolean => {
    const [command = '', ...args] = argumentsOf(pid);
    return (
      command !== '' &&
      [command, basename(command)].some((name) => [name, ...args].join(' ').startsWith(prefix))
    );
  };
  do {
    const found = readdirSync('/proc')
      .map(Number)
      .find((pid) => pid > 0 && pid !== process.pid && matches(pid));
    if (found) return found;
    await sleep(intervalMs);
  } while (performance.now() < deadline);
  throw new SondeError(`no process starting with "${prefix}" appeared in ${durationMs} ms`);
}

/** It can be read even if the file has since been deleted or replaced. */
export function executableOf(pid: number): string {
  return `/proc/${pid}/exe`;
}
