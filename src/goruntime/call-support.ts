// What a debugger must ask of the runtime before it runs code in the program.

import type { Func } from '../binary/code.js';
import { SondeError } from '../support/errors.js';
import { readPointers, readUnsigned } from '../target/memory.js';
import { findFunctionRecord } from './modules.js';
import type { GoRuntime } from './runtime.js';
import { fieldPlace, findFieldPlace } from './struct-view.js';

/** The linker puts it in place of a method that it thinks no interface can reach. */
export const UNREACHABLE_METHOD = 'runtime.unreachableMethod';

export function runtimeFunction({ program }: GoRuntime, name: string): Func {
  const [fn] = program.functionsNamed(name);
  if (fn) return fn;
  throw new SondeError(`this needs ${name}, which the linker left out of the program`);
}

/** Whether a pointer that is moved now must be shown to the collector. */
export async function isMarking(runtime: GoRuntime): Promise<boolean> {
  const { address } = await runtime.global('runtime.writeBarrier');
  return (await readUnsigned(runtime.memory, address, 1)) !== 0n;
}

/** The size of a function's area for arguments, as the compiler told the runtime. */
export async function argumentSizeOf(runtime: GoRuntime, fn: Func): Promise<number | undefined> {
  const found = await findFunctionRecord(runtime, fn.entry);
  return found && Number(found.record.unsigned('args'));
}

/** Whether every method in an interface's table has code. */
export async function isTableComplete(
  runtime: GoRuntime,
  table: bigint,
  interfaceDescriptor: bigint,
): Promise<boolean> {
  const { program, memory } = runtime;
  const offsetOf = (types: [string, string], fields: [string, string]): bigint => {
    const type = program.typeNamed(types[0]) ?? runtime.type(types[1]);
    return BigInt((findFieldPlace(type, fields[0]) ?? fieldPlace(type, fields[1])).offset);
  };
  const list = offsetOf(
    ['internal/abi.InterfaceType', 'runtime.interfacetype'],
    ['Methods', 'mhdr'],
  );
  const first = offsetOf(['internal/abi.ITab', 'runtime.itab'], ['Fun', 'fun']);
  const [, count = 0n] = await readPointers(memory, interfaceDescriptor + list, 2);
  const methods = await readPointers(memory, table + first, Number(count));
  return methods.every((entry) => program.functionAt(entry)?.name !== UNREACHABLE_METHOD);
}
