// What Linux tells of a process that is neither our child nor traced.

import { readdirSync, readFileSync } from 'node:fs';
import { constants } from 'node:os';
import type { ExitStatus } from '../../support/errors.js';

export interface ChildState {
  /** Every thread has stopped. */
  readonly isStopped: boolean;
  /** Changes with an exec. It is 0 while there is no memory, and on systems that do not tell. */
  readonly stackStart: string;
  /** Once it has ended, for as long as its parent leaves it unreaped. */
  readonly exit?: ExitStatus;
}

/** Places in `/proc/PID/stat`, counted from the field after the name. */
const [STATE, THREAD_COUNT, STACK_START, WAIT_STATUS] = [0, 17, 25, 49];

/** Undefined if it is gone. */
export function stateOfChild(pid: number): ChildState | undefined {
  const fields = readStat(`/proc/${pid}`);
  if (!fields) return undefined;
  const hasEnded = fields[STATE] === 'Z' && fields[THREAD_COUNT] === '1';
  return {
    isStopped: fields[STATE] === 'T' && haveAllStopped(pid),
    stackStart: fields[STACK_START] ?? '0',
    exit: hasEnded ? exitOf(pid, Number(fields[WAIT_STATUS])) : undefined,
  };
}

function haveAllStopped(pid: number): boolean {
  try {
    const folder = `/proc/${pid}/task`;
    return readdirSync(folder).every((id) => readStat(`${folder}/${id}`)?.[STATE] === 'T');
  } catch {
    return false;
  }
}

function readStat(folder: string): string[] | undefined {
  try {
    const text = readFileSync(`${folder}/stat`, 'latin1');
    return text.slice(text.lastIndexOf(')') + 2).split(' ');
  } catch {
    return undefined;
  }
}

function exitOf(pid: number, waitStatus: number): ExitStatus {
  const signal = waitStatus & 0x7f;
  if (signal === 0) return { pid, code: (waitStatus >> 8) & 0xff };
  const [name] = Object.entries(constants.signals).find(([, number]) => number === signal) ?? [];
  return { pid, signal: name ?? `signal ${signal}` };
}
