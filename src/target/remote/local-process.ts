// What Linux tells in /proc of a process on this machine.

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

/** Set if the first thread has ended, and the others only wait for their tracer. */
export function heldExitOf(pid: number): ExitStatus | undefined {
  const fields = readStat(`/proc/${pid}`);
  if (fields?.[STATE] !== 'Z') return undefined;
  const states = threadsOf(pid).map((id) => readStat(`/proc/${pid}/task/${id}`)?.[STATE]);
  const isHeld = states.includes('t') && states.every((state) => state === 't' || state === 'Z');
  return isHeld ? exitOf(pid, Number(fields[WAIT_STATUS])) : undefined;
}

function haveAllStopped(pid: number): boolean {
  return threadsOf(pid).every((id) => readStat(`/proc/${pid}/task/${id}`)?.[STATE] === 'T');
}

/** A process of one thread may be a zombie, which only its stub can tell. */
export function hasJustThreads(pid: number, threads: readonly number[]): boolean {
  const now = threads.length > 1 ? threadsOf(pid) : [];
  const expected = new Set(threads);
  return now.length > 1 && now.length === threads.length && now.every((id) => expected.has(id));
}

function threadsOf(pid: number): number[] {
  try {
    return readdirSync(`/proc/${pid}/task`).map(Number);
  } catch {
    return [];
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
