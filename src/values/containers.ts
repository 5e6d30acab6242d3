// The values that other values hold: in an interface, a map, a channel or a closure.

import type { Func } from '../binary/code.js';
import { amend, type ChanType, type InterfaceType, type MapType, VOID } from '../binary/types.js';
import { readChannel } from '../goruntime/channels.js';
import { type Capture, readClosure } from '../goruntime/closures.js';
import { DICTIONARY_NAME } from '../goruntime/dictionaries.js';
import { readMap } from '../goruntime/maps.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { readInterface } from '../goruntime/type-descriptors.js';
import { encodeInteger } from '../support/bytes.js';
import { LocalMemory } from './local-memory.js';
import { dereference, integerValue, partOf, readInteger, type Value, valueAt } from './value.js';

type MapEntry = [key: Value, element: Value];

export interface OpenMap {
  /** 0 for a nil map. */
  readonly base: bigint;
  readonly length: number;
  /** A batch at a time. It ends early once it has searched `maxBytes`. */
  entries(maxBytes?: number): AsyncGenerator<MapEntry[]>;
}

export interface OpenChannel {
  readonly length: number;
  readonly capacity: number;
  /** The runtime's structure. */
  readonly header: Value;
}

export interface CapturedVariable {
  readonly name: string;
  locate(): Promise<Value>;
}

/** Undefined for a nil interface. */
export async function unwrapInterface(
  runtime: GoRuntime,
  value: Value,
  type: InterfaceType,
): Promise<Value | undefined> {
  if (value.boxed) return value.boxed;
  const content = await readInterface(runtime, type, value.storage, value.address);
  if (!content) return undefined;
  return content.isDirect
    ? partOf(value, content.type, value.heap.format.pointerSize)
    : valueAt(value.heap, content.type, content.dataWord);
}

export async function openMap(runtime: GoRuntime, value: Value, type: MapType): Promise<OpenMap> {
  const { memory } = runtime;
  const { skippedEntries = 0 } = value;
  const base = await readInteger(value);
  const map = base === 0n ? undefined : await readMap(runtime, type, base);
  return {
    base,
    length: Math.max(0, (map?.length ?? 0) - skippedEntries),
    async *entries(maxBytes) {
      let toSkip = skippedEntries;
      for await (const batch of map?.entries(maxBytes) ?? []) {
        yield batch
          .slice(toSkip)
          .map(({ key, element }) => [
            valueAt(memory, type.key, key),
            valueAt(memory, type.element, element),
          ]);
        toSkip = Math.max(0, toSkip - batch.length);
      }
    },
  };
}

/** Fewer if the map ends first, or the search does. */
export async function firstEntries(
  { entries }: OpenMap,
  count: number,
  maxBytes?: number,
): Promise<MapEntry[]> {
  const found: MapEntry[] = [];
  for await (const batch of entries(maxBytes)) {
    for (const entry of batch.slice(0, count - found.length)) found.push(entry);
    if (found.length === count) break;
  }
  return found;
}

/** Undefined for a nil channel. */
export async function openChannel(
  runtime: GoRuntime,
  value: Value,
  type: ChanType,
): Promise<OpenChannel | undefined> {
  const base = await readInteger(value);
  if (base === 0n) return undefined;
  const channel = await readChannel(runtime, type, base);
  return { ...channel, header: valueAt(runtime.memory, channel.header, base) };
}

/** Undefined for a nil function. */
export async function openFunction(
  runtime: GoRuntime,
  value: Value,
): Promise<{ name: string; entry: bigint; captured: CapturedVariable[] } | undefined> {
  const address = await readInteger(value);
  if (address === 0n) return undefined;
  const { fn, captures } = await readClosure(runtime, value.heap, address);
  const toVariable = ({ name, type, address: at }: Capture): CapturedVariable => {
    const held = valueAt(value.heap, type, at);
    return name.startsWith('&') && type.kind === 'pointer'
      ? { name: name.slice(1), locate: () => dereference(held, type.element) }
      : { name, locate: async () => held };
  };
  // `.this` is the receiver of a method value; the compiler's other names mean nothing to a user.
  const kept = value.heap instanceof LocalMemory ? [] : captures;
  const shown = kept.filter(({ name }) => name === '.this' || !isCompilerName(name));
  return { name: fn.name, entry: fn.entry, captured: shown.map(toVariable) };
}

/** A function of the program as a value of ours. A method's type leaves out its receiver. */
export function functionValue(
  { memory: { format } }: GoRuntime,
  fn: Func,
  receiver?: () => Promise<Value>,
): Value {
  const typesOf = (wanted: string): string[] =>
    fn
      .scope()
      .variables.filter(({ role, name }) => role === wanted && name !== DICTIONARY_NAME)
      .map(({ type }) => type.name);
  const results = typesOf('result');
  const returned = results.length > 1 ? `(${results.join(', ')})` : (results[0] ?? '');
  const name = `func(${typesOf('argument')
    .slice(receiver ? 1 : 0)
    .join(', ')}) ${returned}`.trim();
  const size = format.pointerSize;
  // Its closure is the second word of a heap of its own, since address 0 means nil.
  const heap = Buffer.concat([0n, fn.entry].map((word) => encodeInteger(word, size, format)));
  const type = amend(VOID, { kind: 'func', name, realName: name, size });
  const closure = integerValue(new LocalMemory(format, heap), type, BigInt(size));
  return { ...closure, named: { fn, receiver } };
}

export function isCompilerName(name: string): boolean {
  return /^&?([.#]|$)/.test(name);
}
