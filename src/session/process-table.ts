// The processes of this machine: Linux shows them in /proc, and macOS only through commands.

import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';

export interface ProcessTable {
  /** Every process, with its arguments. */
  list(): Iterable<[pid: number, args: string[]]>;
  /** Empty if the process is gone. */
  argumentsOf(pid: number): string[];
  /** Undefined if the process is gone. Not every system tells who the `tracer` is. */
  stateOf(pid: number): { isTraced: boolean; tracer?: string } | undefined;
  executableOf(pid: number): string | undefined;
}

function readProcessFile(pid: number, name: string): string | undefined {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return undefined;
  }
}

const tableFromProc: ProcessTable = {
  *list() {
    for (const pid of readdirSync('/proc').map(Number))
      if (pid > 0) yield [pid, this.argumentsOf(pid)];
  },
  argumentsOf: (pid) => readProcessFile(pid, 'cmdline')?.split('\0').slice(0, -1) ?? [],
  stateOf: (pid) => {
    const status = readProcessFile(pid, 'status');
    if (!status) return undefined;
    const tracer = /^TracerPid:\s*([1-9]\d*)/m.exec(status)?.[1];
    return { isTraced: tracer !== undefined, tracer };
  },
  // The link opens even if the file has since been deleted or replaced.
  executableOf: (pid) => `/proc/${pid}/exe`,
};

/** Empty if the command fails. */
function outputOf(command: string, ...args: string[]): string {
  const env = { ...process.env, PATH: `${process.env.PATH}:/bin:/usr/sbin` };
  return spawnSync(command, args, { env, encoding: 'utf8', maxBuffer: 64 << 20 }).stdout ?? '';
}

/** ps joins the arguments with spaces, so one that has a space comes back as two. */
const wordsOf = (line: string): string[] => line.match(/\S+/g) ?? [];

export const tableFromCommands: ProcessTable = {
  list: () =>
    outputOf('ps', '-A', '-ww', '-o', 'pid=', '-o', 'args=')
      .split('\n')
      .map(wordsOf)
      .flatMap(([pid, ...args]) => (pid ? [[Number(pid), args] as [number, string[]]] : [])),
  argumentsOf: (pid) => wordsOf(outputOf('ps', '-ww', '-o', 'args=', '-p', `${pid}`)),
  stateOf: (pid) => {
    const state = outputOf('ps', '-o', 'stat=', '-p', `${pid}`).trim();
    return state ? { isTraced: state.includes('X') } : undefined;
  },
  // The executable is the first file that a process maps.
  executableOf: (pid) =>
    /^n(\/.*)$/m.exec(outputOf('lsof', '-nP', '-a', '-p', `${pid}`, '-d', 'txt', '-Fn'))?.[1],
};

export const processTable = existsSync('/proc/self/status') ? tableFromProc : tableFromCommands;
