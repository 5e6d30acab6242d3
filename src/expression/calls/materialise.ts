// Gives values of our own making the memory that they need in the program.

import { type InterfaceType, pointerTo, type SliceType, type Type } from '../../binary/types.js';
import { isTableComplete } from '../../goruntime/call-support.js';
import { findFieldPlace } from '../../goruntime/struct-view.js';
import { descriptorOfType, isStoredDirectly } from '../../goruntime/type-descriptors.js';
import { decodeUnsigned, encodeInteger } from '../../support/bytes.js';
import { SondeError } from '../../support/errors.js';
import { LocalMemory } from '../../values/local-memory.js';
import { pointersIn } from '../../values/pointers.js';
import {
  integerValue,
  readBytes,
  readContents,
  readExtent,
  readInteger,
  type Value,
  wordsValue,
} from '../../values/value.js';
import { builtinType } from '../operands.js';
import type { Caller } from './caller.js';

/** The value's bytes as the program would have them. */
export async function materialise(caller: Caller, value: Value): Promise<Buffer> {
  const { type, heap, boxed, members, named, bits } = value;
  const { memory } = caller.runtime;
  const words = (...all: bigint[]): Promise<Buffer> => readBytes(wordsValue(memory, type, all));
  if (bits) return encodeInteger(await readInteger(value), type.size, memory.format);
  if (boxed && type.kind === 'interface') return words(...(await box(caller, boxed, type)));
  if (named?.receiver)
    throw new SondeError('a method can be called, but not made into a function value');
  if (named) {
    if (named.fn.name.includes('[')) throw new SondeError('a generic function can only be called');
    const entry = encodeInteger(named.fn.entry, type.size, memory.format);
    return words(await copyToHeap(caller, builtinType(memory, 'uintptr'), 1, entry));
  }
  if (type.kind === 'string' || type.kind === 'slice') {
    const { base, length } = await readExtent(value);
    // No string can change, so a copy of one on the stack is as good, and cannot dangle.
    if (heap instanceof LocalMemory || (type.kind === 'string' && caller.isOnStack(base))) {
      const contents = await readContents(value);
      const element = type.kind === 'slice' ? type.element : builtinType(memory, 'uint8');
      const isEmptyString = type.kind === 'string' && length === 0;
      const copy = isEmptyString ? 0n : await copyToHeap(caller, element, length, contents);
      return (await words(copy, BigInt(length), BigInt(length))).subarray(0, type.size);
    }
  }
  const bytes = Buffer.from(await readBytes(value));
  caller.keep(pointersIn(type, bytes, memory.format));
  for (const [offset, member] of members ?? [])
    (await materialise(caller, member)).copy(bytes, offset);
  return bytes;
}

/** For a value that goes where the compiler has not made sure that its frame outlives it. */
export async function materialiseEscaping(caller: Caller, value: Value): Promise<Buffer> {
  const bytes = await materialise(caller, value);
  const pointers = pointersIn(value.type, bytes, caller.runtime.memory.format);
  if (caller.isUnsafe || !pointers.some((pointer) => caller.isOnStack(pointer))) return bytes;
  throw new SondeError(
    `stack object passed to escaping pointer: the ${value.type.name} points into the goroutine's stack. ` +
      'If nothing will keep it, use "call -unsafe"',
  );
}

/** A pointer to a copy of `value`. */
export async function newPointer(caller: Caller, value: Value): Promise<Value> {
  const { memory } = caller.runtime;
  const address = await copyToHeap(caller, value.type, 1, await materialiseEscaping(caller, value));
  return integerValue(memory, pointerTo(value.type, memory.format.pointerSize), address);
}

/** A slice of a copy of `array`. */
export async function newSlice(caller: Caller, type: SliceType, array: Value): Promise<Value> {
  const length = array.type.kind === 'array' ? array.type.length : 0;
  const bytes = await materialiseEscaping(caller, array);
  const base = await copyToHeap(caller, type.element, length, bytes);
  return wordsValue(caller.runtime.memory, type, [base, BigInt(length), BigInt(length)]);
}

async function copyToHeap(
  caller: Caller,
  element: Type,
  count: number,
  bytes: Buffer,
): Promise<bigint> {
  const address = await caller.allocate(element, count);
  if (bytes.length > 0) await caller.runtime.memory.write(address, bytes);
  return address;
}

/** The two words of an interface. */
async function box(caller: Caller, content: Value, type: InterfaceType): Promise<bigint[]> {
  const { runtime } = caller;
  const descriptor = await requireDescriptor(caller, content.type);
  let first = descriptor;
  if (findFieldPlace(type.header, 'tab')) {
    const wanted = await requireDescriptor(caller, type);
    const canFail = 1n;
    first = await caller.invokeRuntime('runtime.getitab', [wanted, descriptor, canFail]);
    if (first === 0n) throw new SondeError(`${content.type.name} does not implement ${type.name}`);
    if (!(await isTableComplete(runtime, first, wanted))) {
      throw new SondeError(
        `the linker left out methods that ${content.type.name} needs as a ${type.name}`,
      );
    }
  }
  const data = (await isStoredDirectly(runtime, descriptor))
    ? decodeUnsigned(await materialise(caller, content), runtime.memory.format)
    : await readInteger(await newPointer(caller, content));
  return [first, data];
}

export async function requireDescriptor({ runtime }: Caller, type: Type): Promise<bigint> {
  const descriptor = await descriptorOfType(runtime, type);
  if (descriptor !== undefined) return descriptor;
  throw new SondeError(
    `the linker left out the runtime's description of ${type.name}, since the program never allocates one or puts one in an interface`,
  );
}
