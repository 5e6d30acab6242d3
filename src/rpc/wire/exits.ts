// Delve gives a death by signal as a negative status, and its clients know an exit by its wording.

import { constants } from 'node:os';
import { describeExit, type ExitStatus } from '../../support/errors.js';

const SIGNALS = Object.entries(constants.signals);

export function exitToWire({ code, signal }: ExitStatus): number {
  return code ?? -(SIGNALS.find(([name]) => name === signal)?.[1] ?? 1);
}

export function exitFromWire(pid: number, code: number): ExitStatus {
  const signal = SIGNALS.find(([, number]) => number === -code)?.[0];
  return signal ? { pid, signal } : { pid, code };
}

export function exitToMessage(status: ExitStatus): string {
  return describeExit({ pid: status.pid, code: exitToWire(status) });
}

export function exitFromMessage(message: string): ExitStatus | undefined {
  const [, pid, code] = /^Process (\d+) has exited with status (-?\d+)$/.exec(message) ?? [];
  return pid ? exitFromWire(Number(pid), Number(code)) : undefined;
}
