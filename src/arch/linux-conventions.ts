import type { RegisterNumber } from './architecture.js';
import { littleEndianWord, numbers } from './describing.js';

/** How a program calls Linux. */
export interface LinuxConvention {
  readonly instruction: Buffer;
  readonly number: RegisterNumber;
  readonly args: readonly RegisterNumber[];
  readonly result: RegisterNumber;
  /** What comes before the instruction in the code that a signal handler returns to. */
  readonly signalReturn: Buffer;
  /** An interrupted call shows as finished, and moves back only when its thread runs again. */
  readonly restartsLate: boolean;
}

export const LINUX_CONVENTIONS = {
  amd64: {
    instruction: Buffer.of(0x0f, 0x05),
    number: 0,
    args: [5, 4, 1, 10, 8, 9],
    result: 0,
    signalReturn: Buffer.from('48c7c00f000000', 'hex'),
    restartsLate: true,
  },
  arm64: {
    instruction: littleEndianWord(0xd4000001),
    number: 8,
    args: numbers(0, 5),
    result: 0,
    signalReturn: littleEndianWord(0xd2801168),
    restartsLate: false,
  },
} satisfies Record<string, LinuxConvention>;

const MAX_ERRNO = 4095n;
/** No program ever sees these. */
const RESTART_ERRNOS = [512, 513, 514, 516];

/** The failure that a call's result stands for, or 0. */
export function errnoIn(result: bigint): number {
  const negated = BigInt.asUintN(64, -result);
  return negated <= MAX_ERRNO ? Number(negated) : 0;
}

/** Whether it is the result by which Linux marks a call that it will start again. */
export function marksRestart(result: bigint): boolean {
  return RESTART_ERRNOS.includes(errnoIn(result));
}
