// `a[i]` and `a[low:high:max]`.

import { type MapType, sliceOf, type Type } from '../binary/types.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { SondeError } from '../support/errors.js';
import { openMap } from '../values/containers.js';
import { isCString } from '../values/scalars.js';
import {
  dereference,
  isInTarget,
  partOf,
  readExtent,
  readHeader,
  type Value,
  valueAt,
  wordsValue,
} from '../values/value.js';
import { areEqual } from './comparisons.js';
import { assignTo } from './conversions.js';
import { builtinType, integerOf, type Operand } from './operands.js';

export interface Bounds {
  readonly low?: bigint;
  readonly high?: bigint;
  readonly max?: bigint;
}

/** Elements that follow each other, from `start`. A C pointer has no length. */
interface Sequence {
  readonly start: Value;
  readonly element: Type;
  readonly length?: bigint;
}

export async function elementAt(runtime: GoRuntime, value: Value, key: Operand): Promise<Value> {
  if (value.type.kind === 'map') return lookUpKey(runtime, value, value.type, key);
  const { start, element, length } = await sequenceOf(value, 'index');
  const index = await integerOf(key);
  if (length !== undefined && (index < 0n || index >= length)) {
    throw new SondeError(`index ${index} is out of range for length ${length}`);
  }
  const found = partOf(start, element, index * BigInt(element.size));
  return value.type.kind === 'string' ? { ...found, origin: 'constant' } : found;
}

export async function reslice(runtime: GoRuntime, value: Value, bounds: Bounds): Promise<Value> {
  const { type } = value;
  const { memory } = runtime;
  if (type.kind === 'map') return skipEntries(runtime, value, type, bounds);
  const { start, element, length } = await sequenceOf(value, 'slice');
  const isText = type.kind === 'string' || isCString(type);
  if (isText && bounds.max !== undefined) throw new SondeError('a string has no capacity');
  if (type.kind === 'array' && !isInTarget(value)) {
    throw new SondeError('the array has no address in memory');
  }
  const capacity = type.kind === 'slice' ? BigInt((await readHeader(value)).capacity) : length;
  const { low = 0n, high = length, max = capacity ?? high } = bounds;
  if (high === undefined || max === undefined) {
    throw new SondeError('a C pointer has no length; give the end, as in p[0:4]');
  }
  if (low < 0n || low > high || high > max || max > (capacity ?? max)) {
    const limit = `${type.kind === 'slice' ? 'capacity' : 'length'} ${capacity ?? high}`;
    const written = `${low}:${high}${bounds.max === undefined ? '' : `:${max}`}`;
    throw new SondeError(`the bounds [${written}] are out of range for ${limit}`);
  }
  // Go never points past the end, where the collector would find another object.
  const base = start.address + (low === max ? 0n : low * BigInt(element.size));
  if (isText) {
    const textType = type.isC ? builtinType(memory, 'string') : type;
    return wordsValue(start.heap, textType, [base, high - low]);
  }
  const sliceType = type.kind === 'slice' ? type : sliceOf(element, memory.format.pointerSize);
  const isWantedWhole = value.isWantedWhole || bounds.high !== undefined;
  return { ...wordsValue(start.heap, sliceType, [base, high - low, max - low]), isWantedWhole };
}

async function sequenceOf(value: Value, verb: string): Promise<Sequence> {
  const { type, heap } = value;
  if (type.kind === 'array') {
    // A C array of no length stands for whatever follows its struct.
    const length = type.isC && type.length === 0 ? undefined : BigInt(type.length);
    return { start: value, element: type.element, length };
  }
  if (type.kind === 'slice' || type.kind === 'string') {
    const element = type.kind === 'slice' ? type.element : builtinType(heap, 'uint8');
    const { base, length } = await readExtent(value);
    return { start: valueAt(heap, element, base), element, length: BigInt(length) };
  }
  if (type.kind === 'pointer' && (type.isC || type.element.kind === 'array')) {
    const start = await dereference(value, type.element);
    return type.isC ? { start, element: type.element } : sequenceOf(start, verb);
  }
  throw new SondeError(`cannot ${verb} ${type.name}`);
}

/** By comparing every key: the hash is the program's own code. */
async function lookUpKey(
  runtime: GoRuntime,
  map: Value,
  type: MapType,
  operand: Operand,
): Promise<Value> {
  const wanted = await assignTo(runtime, operand, type.key);
  for await (const batch of (await openMap(runtime, map, type)).entries()) {
    const matches = await Promise.all(batch.map(([key]) => areEqual(runtime, key, wanted)));
    const found = batch[matches.indexOf(true)];
    if (found) return found[1];
  }
  throw new SondeError('key not found');
}

async function skipEntries(
  runtime: GoRuntime,
  map: Value,
  type: MapType,
  { low = 0n, high }: Bounds,
): Promise<Value> {
  if (high !== undefined) throw new SondeError('a map is sliced by its start alone, as in m[64:]');
  const { length } = await openMap(runtime, map, type);
  if (low < 0n || low > length) {
    throw new SondeError(`cannot skip ${low} entries of a map that has ${length}`);
  }
  return { ...map, skippedEntries: (map.skippedEntries ?? 0) + Number(low) };
}
