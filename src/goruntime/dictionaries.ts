// Generic code is compiled once for each shape, and is passed a dictionary of the real types.

import type { Func } from '../binary/code.js';
import type { Program } from '../binary/program.js';
import type { Type } from '../binary/types.js';
import { readPointer } from '../target/memory.js';
import { packageOf, withoutTypeArguments } from './names.js';
import type { GoRuntime } from './runtime.js';
import { typeOfDescriptor } from './type-descriptors.js';

export const DICTIONARY_NAME = '.dict';

export const SHAPE_PREFIX = 'go.shape.';

/** The code of a generic function or method, once for each set of shapes. */
export function instancesOf(program: Program, name: string): Func[] {
  const plain = withoutTypeArguments(name);
  return program
    .functionNames()
    .filter((each) => each.includes(`[${SHAPE_PREFIX}`) && withoutTypeArguments(each) === plain)
    .flatMap((each) => program.functionsNamed(each));
}

/** Undefined if the program never uses `instance` with these types. */
export function dictionaryOf(
  program: Program,
  instance: Func,
  types: readonly Type[],
): bigint | undefined {
  const image = program.imageAt(instance.entry);
  const path = packageOf(instance.name);
  const list = `[${types.map(({ name }) => name).join(',')}]`;
  const member = instance.name.slice(path.length + 1).replace(/\[.*\]/, () => list);
  // Since Go 1.20 the methods of a type share its dictionary.
  const holder = member.slice(0, member.lastIndexOf(']') + 1).replace(/^\(\*/, '');
  const address = [member, holder]
    .map((name) => image?.binary.symbolFile.symbolValue(`${path}..dict.${name}`))
    .find(Boolean);
  return image && address ? address + image.bias : undefined;
}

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
