import type { Architecture } from '../arch/architecture.js';
import { readPointer } from '../target/memory.js';
import type { Registers } from '../target/registers.js';
import type { GoRuntime } from './runtime.js';

/** Undefined if all goes on the stack: CPUs got their register ABI in different releases of Go. */
export function registerAbi({ program }: GoRuntime): Architecture['abi'] {
  const unit = program.executable.binary.dwarf.units().find(({ isGo }) => isGo);
  return !unit || /\bregabi\b/.test(unit.producer) ? program.arch.abi : undefined;
}

/** An argument of the call that is about to be made. It and those before it must be pointers. */
export async function pointerArgument(
  runtime: GoRuntime,
  registers: Registers,
  index: number,
): Promise<bigint> {
  const register = registerAbi(runtime)?.integers[index];
  if (register !== undefined) return registers.require(register);
  const { link, pointerSize } = registers.arch;
  const offset = (link?.headerSize ?? 0) + index * pointerSize;
  return readPointer(runtime.memory, registers.sp + BigInt(offset));
}
