// Under `-race`, a goroutine spends most of its time in the detector's C++, on the system stack.
// The way there saves nothing in the g: only a register remembers the goroutine's stack.

import { SondeError } from '../support/errors.js';
import { readPointer } from '../target/memory.js';
import { Registers } from '../target/registers.js';
import type { MachineFrame } from './frame.js';
import type { Goroutine } from './goroutines.js';
import type { GoRuntime } from './runtime.js';

const DOOR = 'racecall';
const DETECTOR = /__tsan|__sanitizer/;
/** As the runtime's race_amd64.s has it: R12. */
const SAVED_SP: Readonly<Record<string, number>> = { amd64: 12 };
const MAX_DEPTH = 1n << 12n;

/** For a frame on the system stack. Undefined unless it is the detector's, and tables cannot help. */
export async function callerOfDetector(
  { program, memory }: GoRuntime,
  { stackLow, stackHigh }: Goroutine,
  { fn, lookupPc, registers }: MachineFrame,
): Promise<Registers | undefined> {
  const { arch } = registers;
  const register = SAVED_SP[arch.name];
  const isInside = DETECTOR.test(fn?.name ?? '') && !program.unwindRules(lookupPc);
  if (register === undefined || !(isInside || fn?.name === DOOR)) return undefined;
  const sp = registers.get(register) ?? 0n;
  // The runtime also calls it from the system stack.
  const isNear = registers.sp <= sp && sp < registers.sp + MAX_DEPTH;
  const pc = isNear || (stackLow <= sp && sp < stackHigh) ? await readPointer(memory, sp) : 0n;
  const caller = program.functionAt(pc);
  // The detector may have put the register to another use.
  if (!caller?.isGo || caller.entry === pc)
    throw new SondeError('the stack cannot be followed out of the race detector');
  const values = new Map([
    [arch.pc, pc],
    [arch.sp, sp + BigInt(arch.pointerSize)],
  ]);
  return Registers.of(arch, values);
}
