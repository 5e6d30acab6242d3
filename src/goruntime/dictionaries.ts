// Generic code is compiled once for each shape, and is passed a dictionary of the real types.

import type { Type } from '../binary/types.js';
import { readPointer } from '../target/memory.js';
import type { GoRuntime } from './runtime.js';
import { typeOfDescriptor } from './type-descriptors.js';

export const DICTIONARY_NAME = '.dict';

/** The real type behind `shape`, or `shape` itself if the dictionary does not tell. */
export async function typeInDictionary(
  runtime: GoRuntime,
  dictionary: bigint,
  shape: Type,
): Promise<Type> {
  const { memory } = runtime;
  if (shape.dictionaryIndex === undefined) return shape;
  const slot = dictionary + BigInt(shape.dictionaryIndex * memory.format.pointerSize);
  const real = await typeOfDescriptor(runtime, await readPointer(memory, slot));
  return real.size === shape.size ? real : shape;
}
