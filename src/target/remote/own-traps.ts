import { encodeInteger } from '../../support/bytes.js';
import { ignoreFailure } from '../../support/errors.js';
import type { ThreadHandle } from '../target.js';

/**
 * Some stubs leave the pc past a trap that the program has itself. Says whether it was there.
 * After a step, only one at `steppedFrom` counts: a function's entry comes after a padding of traps.
 */
export async function rewindOwnTrap(
  { target, thread }: ThreadHandle,
  steppedFrom?: bigint,
): Promise<boolean> {
  const { arch, memory } = target;
  const { pc } = await target.registers(thread);
  for (const trap of target.traps.has(pc) ? [] : arch.trapInstructions) {
    const start = pc - BigInt(trap.length);
    if (steppedFrom !== undefined && start !== steppedFrom) continue;
    const before = await memory.read(start, trap.length).catch(ignoreFailure);
    if (!before?.equals(trap)) continue;
    await target.writeRegister(thread, arch.pc, encodeInteger(start, arch.pointerSize, arch));
    return true;
  }
  return false;
}
