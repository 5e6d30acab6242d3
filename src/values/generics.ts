// The real types in a frame of generic code, whose debug information has only their shapes.

import type { Type } from '../binary/types.js';
import { DICTIONARY_NAME, SHAPE_PREFIX, typeInDictionary } from '../goruntime/dictionaries.js';
import type { Frame } from '../goruntime/frame.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { ignoreFailure } from '../support/errors.js';
import { entriesOfFrame, readHiddenPointer } from './places.js';

/** `type` itself unless it is parametric, and the frame's dictionary can still be read. */
export async function realTypeOf(runtime: GoRuntime, frame: Frame, type: Type): Promise<Type> {
  if (type.dictionaryIndex === undefined && !type.name.includes(SHAPE_PREFIX)) return type;
  const resolving = readHiddenPointer(runtime, frame, DICTIONARY_NAME).then((dictionary) =>
    type.dictionaryIndex === undefined
      ? inferFromNeighbours(runtime, frame, dictionary, type)
      : typeInDictionary(runtime, dictionary, type),
  );
  return (await resolving.catch(ignoreFailure)) ?? type;
}

/** An escaped variable has no place in the dictionary, but others tell what each shape stands for. */
async function inferFromNeighbours(
  runtime: GoRuntime,
  frame: Frame,
  dictionary: bigint,
  type: Type,
): Promise<Type | undefined> {
  const shapes = typeArgumentsOf(frame.name);
  // Two type parameters of one shape cannot be told apart.
  const isShared = (shape: string): boolean => shapes.indexOf(shape) !== shapes.lastIndexOf(shape);
  if (shapes.some((shape) => isShared(shape) && type.name.includes(shape))) return undefined;
  const known = new Map<string, Type>();
  const learn = (shape: Type, real: Type): void => {
    if (shape.name === real.name) return;
    known.set(shape.name, real);
    if (shape.name.startsWith(SHAPE_PREFIX)) return;
    if ('key' in shape && 'key' in real) learn(shape.key, real.key);
    const isNew = 'element' in shape && !known.has(shape.element.name);
    if (isNew && 'element' in real) learn(shape.element, real.element);
  };
  for (const { type: shape } of entriesOfFrame(frame)) {
    learn(
      shape,
      (await typeInDictionary(runtime, dictionary, shape).catch(ignoreFailure)) ?? shape,
    );
  }
  const name = shapes
    .toSorted((left, right) => right.length - left.length)
    .reduce((text, shape) => text.split(shape).join(known.get(shape)?.name ?? shape), type.name);
  const real = known.get(type.name) ?? runtime.program.typeNamed(name);
  return real?.size === type.size ? real : undefined;
}

export function typeArgumentsOf(functionName: string): string[] {
  const found: string[] = [];
  let [depth, start] = [0, 0];
  for (const { 0: mark, index } of functionName.matchAll(/[[\],(){}]/g)) {
    if (found.length === 0 && start === 0 && mark !== '[') continue;
    if (depth === 1 && ',]'.includes(mark)) found.push(functionName.slice(start, index));
    if (depth === 0 || (depth === 1 && mark === ',')) start = index + 1;
    if (mark !== ',') depth += '[({'.includes(mark) ? 1 : -1;
    if (depth === 0) break;
  }
  return found;
}
