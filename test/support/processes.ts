import { readdirSync, readFileSync } from 'node:fs';
import { isAlive } from './scratch.js';

/** Empty once the process has gone. */
export function readProc(pid: number, file: string) {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'latin1');
  } catch {
    return '';
  }
}

function processesWhere(matches: (pid: number) => boolean) {
  return readdirSync('/proc')
    .map(Number)
    .filter((pid) => pid > 0 && matches(pid) && isAlive(pid))
    .map((pid) => ({ pid, name: readProc(pid, 'comm').trim() }));
}

export function descendantsOf(ancestor: number) {
  const parentOf = (pid) => Number(/^PPid:\s*(\d+)/m.exec(readProc(pid, 'status'))?.[1]);
  return processesWhere((pid) => parentOf(pid) === ancestor).flatMap((child) => [
    child,
    ...descendantsOf(child.pid),
  ]);
}

/** A variable of the environment follows a process even when it has lost its parent. */
export function processesWith(name: string, value: string) {
  return processesWhere((pid) => readProc(pid, 'environ').split('\0').includes(`${name}=${value}`));
}

export function tracerOf(pid: number) {
  return Number(/^TracerPid:\s*(\d+)/m.exec(readProc(pid, 'status'))?.[1] ?? 0);
}
