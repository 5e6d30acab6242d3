import type { Architecture } from '../arch/architecture.js';
import { readPointer } from '../target/memory.js';
import type { Registers } from '../target/registers.js';
import type { GoRuntime } from './runtime.js';

/** Undefined if all goes on the stack: CPUs got their register ABI in different releases of Go. */
export async function registerAbi(runtime: GoRuntime): Promise<Architecture['abi']> {
  const count = await runtime.constant('internal/abi.IntArgRegs');
  return count === 0n ? undefined : runtime.target.arch.abi;
}

/** An argument of the call that is about to be made. It and those before it must be pointers. */
export async function pointerArgument(
  runtime: GoRuntime,
  registers: Registers,
  index: number,
): Promise<bigint> {
  const register = (await registerAbi(runtime))?.integers[index];
  if (register !== undefined) return registers.require(register);
  const { link, pointerSize } = registers.arch;
  const offset = (link?.headerSize ?? 0) + index * pointerSize;
  return readPointer(runtime.memory, registers.sp + BigInt(offset));
}
