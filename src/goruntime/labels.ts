import type { MapType, Type } from '../binary/types.js';
import { SondeError } from '../support/errors.js';
import { readPointer } from '../target/memory.js';
import type { Goroutine } from './goroutines.js';
import { readMap } from './maps.js';
import type { GoRuntime } from './runtime.js';
import { elementAddresses } from './slices.js';
import { readGoString } from './strings.js';

/** In the order of their keys. */
export type Labels = ReadonlyMap<string, string>;

type Pair = readonly [key: bigint, value: bigint];

const MAX_LABELS = 4096;
const MAX_MAP_BYTES = 1 << 20;
const NONE: Labels = new Map();

/** What `pprof.Do` set. A goroutine shares its set with those that it starts. */
export async function labelsOf(runtime: GoRuntime, { record }: Goroutine): Promise<Labels> {
  const address = record.unsigned('labels');
  if (!address) return NONE;
  return runtime.forThisStopAt('labels', address, async () => {
    const pairs = await findPairs(runtime, runtime.type('runtime/pprof.labelMap'), address);
    const read = ([key, value]: Pair): Promise<[string, string]> =>
      Promise.all([readGoString(runtime.memory, key), readGoString(runtime.memory, value)]);
    const labels = await Promise.all(pairs.map(read));
    return new Map(labels.sort(([left], [right]) => (left < right ? -1 : 1)));
  });
}

/** A map up to Go 1.23, and since then a slice of pairs inside structs of one field. */
async function findPairs(runtime: GoRuntime, type: Type, address: bigint): Promise<Pair[]> {
  if (type.kind === 'map') {
    return mapPairs(runtime, type, address);
  }
  const [only, another] = type.kind === 'struct' ? type.fields : [];
  if (only && !another) return findPairs(runtime, only.type, address + BigInt(only.offset));
  const pair = type.kind === 'slice' ? type.element : undefined;
  const [key, value] = pair?.kind === 'struct' ? pair.fields : [];
  if (!pair || key?.type.kind !== 'string' || value?.type.kind !== 'string') {
    throw new SondeError('this version of Go keeps labels in a layout that sonde does not know');
  }
  const starts = await elementAddresses(runtime.memory, address, pair.size, MAX_LABELS);
  return starts.map((start) => [start + BigInt(key.offset), start + BigInt(value.offset)]);
}

async function mapPairs(runtime: GoRuntime, type: MapType, address: bigint): Promise<Pair[]> {
  const header = await readPointer(runtime.memory, address);
  if (!header) return [];
  const pairs: Pair[] = [];
  for await (const batch of (await readMap(runtime, type, header)).entries(MAX_MAP_BYTES)) {
    for (const { key, element } of batch) pairs.push([key, element]);
  }
  return pairs;
}
