// What a debugger must ask of the runtime before it runs code in the program.

import type { Func } from '../binary/code.js';
import { SondeError } from '../support/errors.js';
import { readPointers, readUnsigned } from '../target/memory.js';
import type { GoRuntime } from './runtime.js';
import { fieldPlace, findFieldPlace } from './struct-view.js';

/** The linker puts it in place of a method that it thinks no interface can reach. */
export const UNREACHABLE_METHOD = 'runtime.unreachableMethod';

const argumentSizes = new WeakMap<Func, Promise<number | undefined>>();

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
export function argumentSizeOf(runtime: GoRuntime, fn: Func): Promise<number | undefined> {
  const size = argumentSizes.get(fn) ?? searchFunctionTables(runtime, fn.entry);
  argumentSizes.set(fn, size);
  return size;
}

async function searchFunctionTables(runtime: GoRuntime, pc: bigint): Promise<number | undefined> {
  let { address } = await runtime.global('runtime.firstmoduledata');
  let module = await runtime.readStruct('runtime.moduledata', address);
  while (pc < module.unsigned('minpc') || pc >= module.unsigned('maxpc')) {
    address = module.unsigned('next');
    if (address === 0n) return undefined;
    module = await runtime.readStruct('runtime.moduledata', address);
  }
  const sliceAt = (field: string): Promise<bigint[]> =>
    readPointers(runtime.memory, module.addressOf(field), 2);
  const [[table = 0n, count = 0n], [records = 0n]] = await Promise.all([
    sliceAt('ftab'),
    sliceAt('pclntable'),
  ]);
  const wanted = pc - module.unsigned('text');
  const rowSize = BigInt(runtime.type('runtime.functab').size);
  for (let [low, high] = [0n, count]; low < high; ) {
    const middle = (low + high) / 2n;
    const row = await runtime.readStruct('runtime.functab', table + middle * rowSize);
    const entry = row.unsigned('entryoff');
    if (entry === wanted) {
      const record = records + row.unsigned('funcoff');
      return Number(await runtime.readField('runtime._func', record, 'args'));
    }
    [low, high] = entry < wanted ? [middle + 1n, high] : [low, middle];
  }
  return undefined;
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
