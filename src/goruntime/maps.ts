// Where a map's entries are, in both layouts: buckets up to Go 1.23, and Swiss tables since.

import type { MapType, Type } from '../binary/types.js';
import { decodeUnsigned } from '../support/bytes.js';
import { SondeError } from '../support/errors.js';
import { type Memory, readPointers } from '../target/memory.js';
import type { GoRuntime } from './runtime.js';
import { fieldPlace, StructView } from './struct-view.js';

/** Two addresses. */
export interface MapEntry {
  readonly key: bigint;
  readonly element: bigint;
}

export interface GoMap {
  readonly length: number;
  /** In memory order, a batch at a time. It ends early once it has searched `maxBytes`. */
  entries(maxBytes?: number): AsyncGenerator<MapEntry[]>;
}

/** The keys or the elements of a group. Large ones are stored as pointers. */
interface Column {
  readonly offset: number;
  readonly stride: number;
  readonly isIndirect: boolean;
}

/** A bucket or a Swiss group: a few slots, each with a byte that tells whether it is in use. */
interface GroupLayout {
  readonly size: number;
  readonly keys: Column;
  readonly elements: Column;
  readonly slots: number;
  readonly overflowOffset?: number;
  isFull(bytes: Buffer, groupStart: number, slot: number): boolean;
}

/** Groups that follow each other in memory. */
interface Run {
  readonly address: bigint;
  readonly count: number;
}

interface Table {
  readonly layout: GroupLayout;
  readonly runs: AsyncIterable<Run> | Iterable<Run>;
}

const MAX_LENGTH = 1n << 40n;
const MAX_DIRECTORY = 1n << 24n;
const MAX_TABLE_GROUPS = 1n << 16n;
/** Reads start small, since most callers want a few entries, and double up to the most. */
const FIRST_READ = 4 << 10;
const LARGEST_READ = 1 << 20;
const TABLES_PER_READ = 512;
const SWISS_VACANT_BIT = 0x80;

/** `address` is the map's one word, which must not be nil. */
export async function readMap(runtime: GoRuntime, type: MapType, address: bigint): Promise<GoMap> {
  const { memory } = runtime;
  const header = await StructView.read(memory, type.header, address);
  const isSwiss = header.has('dirPtr');
  const count = header.unsigned(isSwiss ? 'used' : 'count');
  if (count > MAX_LENGTH) throw damaged(`a length of ${count}`);
  const length = Number(count);
  return {
    length,
    async *entries(maxBytes = Number.POSITIVE_INFINITY) {
      if (length === 0) return;
      const table = isSwiss
        ? swissTable(memory, type, header)
        : await bucketTable(runtime, type, header);
      yield* search(memory, table, length, maxBytes);
    },
  };
}

async function* search(
  memory: Memory,
  { layout, runs }: Table,
  length: number,
  maxBytes: number,
): AsyncGenerator<MapEntry[]> {
  let [found, searched] = [0, 0];
  for await (const run of runs) {
    for (let done = 0; done < run.count; ) {
      const readSize = Math.min(LARGEST_READ, FIRST_READ + searched);
      const count = Math.min(run.count - done, Math.ceil(readSize / layout.size));
      const address = run.address + BigInt(done * layout.size);
      const entries = await entriesOfRun(memory, layout, { address, count }, new Set());
      yield entries.slice(0, length - found);
      done += count;
      found += entries.length;
      searched += count * layout.size;
      if (found >= length || searched >= maxBytes) return;
    }
  }
}

async function entriesOfRun(
  memory: Memory,
  layout: GroupLayout,
  { address, count }: Run,
  seenOverflows: Set<bigint>,
): Promise<MapEntry[]> {
  const { format } = memory;
  const { size, keys, elements, slots, overflowOffset } = layout;
  const bytes = await memory.read(address, count * size);
  const wordAt = (at: number): bigint =>
    decodeUnsigned(bytes.subarray(at, at + format.pointerSize), format);
  const parts: (MapEntry | Promise<MapEntry[]>)[] = [];
  for (let start = 0; start < bytes.length; start += size) {
    for (let slot = 0; slot < slots; slot++) {
      if (!layout.isFull(bytes, start, slot)) continue;
      const place = ({ offset, stride, isIndirect }: Column): bigint => {
        const at = start + offset + slot * stride;
        return isIndirect ? wordAt(at) : address + BigInt(at);
      };
      parts.push({ key: place(keys), element: place(elements) });
    }
    const next = overflowOffset === undefined ? 0n : wordAt(start + overflowOffset);
    if (next === 0n) continue;
    parts.push(
      seenOverflows.has(next)
        ? Promise.reject(damaged('a bucket that overflows into itself'))
        : entriesOfRun(memory, layout, { address: next, count: 1 }, seenOverflows.add(next)),
    );
  }
  return (await Promise.all(parts)).flat();
}

/** While the map grows, an entry is in the old buckets until it is marked as moved. */
async function bucketTable(runtime: GoRuntime, type: MapType, header: StructView): Promise<Table> {
  const [minTopHash, sameSizeGrow] = await Promise.all([
    runtime.constant('runtime.minTopHash'),
    runtime.constant('runtime.sameSizeGrow'),
  ]);
  if (!minTopHash || !sameSizeGrow) throw new SondeError("the binary's map layout is not known");
  const count = 1n << header.unsigned('B');
  if (count > MAX_LENGTH) throw damaged(`2^${header.unsigned('B')} buckets`);
  const oldCount = header.unsigned('flags') & sameSizeGrow ? count : count / 2n;
  const bucket = elementOf(fieldPlace(type.header, 'buckets').type);
  const marks = fieldPlace(bucket, 'tophash');
  const lowestFull = Number(minTopHash);
  return {
    layout: {
      size: bucket.size,
      slots: marks.type.size,
      keys: arrayColumn(bucket, 'keys', type.key),
      elements: arrayColumn(bucket, 'values', type.element),
      overflowOffset: fieldPlace(bucket, 'overflow').offset,
      isFull: (bytes, start, slot) => (bytes[start + marks.offset + slot] ?? 0) >= lowestFull,
    },
    runs: [
      { address: header.unsigned('oldbuckets'), count: Number(oldCount) },
      { address: header.unsigned('buckets'), count: Number(count) },
    ].filter(({ address }) => address !== 0n),
  };
}

function swissTable(memory: Memory, type: MapType, header: StructView): Table {
  const table = elementOf(elementOf(fieldPlace(type.header, 'dirPtr').type));
  const group = elementOf(fieldPlace(table, 'groups.data').type);
  const control = fieldPlace(group, 'ctrl');
  const slots = control.type.size;
  const slotArray = fieldPlace(group, 'slots');
  const slotType = elementOf(slotArray.type);
  const column = (name: string, declared: Type): Column => {
    const { offset, type: stored } = fieldPlace(slotType, name);
    const isIndirect = stored.size !== declared.size;
    return { offset: slotArray.offset + offset, stride: slotType.size, isIndirect };
  };
  const { littleEndian } = memory.format;
  return {
    layout: {
      size: group.size,
      slots,
      keys: column('key', type.key),
      elements: column('elem', type.element),
      isFull: (bytes, start, slot) =>
        (bytes[start + control.offset + (littleEndian ? slot : slots - 1 - slot)] ?? 0) <
        SWISS_VACANT_BIT,
    },
    runs: swissRuns(memory, table, header),
  };
}

async function* swissRuns(memory: Memory, table: Type, header: StructView): AsyncGenerator<Run> {
  const [directory, size] = [header.unsigned('dirPtr'), header.unsigned('dirLen')];
  if (size > MAX_DIRECTORY) throw damaged(`${size} tables`);
  // A small map has no directory, and points straight at its one group.
  if (size === 0n) yield { address: directory, count: 1 };
  // A table that has split less often than the directory is listed several times in a row.
  let previous = 0n;
  for (let done = 0; done < size; done += TABLES_PER_READ) {
    const start = directory + BigInt(done * memory.format.pointerSize);
    const listed = await readPointers(
      memory,
      start,
      Math.min(TABLES_PER_READ, Number(size) - done),
    );
    const distinct = listed.filter((address, index) => address !== (listed[index - 1] ?? previous));
    previous = listed.at(-1) ?? 0n;
    const records = await Promise.all(distinct.map((at) => StructView.read(memory, table, at)));
    for (const record of records.filter((candidate) => candidate.unsigned('used') > 0n)) {
      const count = record.unsigned('groups.lengthMask') + 1n;
      if (count > MAX_TABLE_GROUPS) throw damaged(`a table of ${count} groups`);
      yield { address: record.unsigned('groups.data'), count: Number(count) };
    }
  }
}

function arrayColumn(group: Type, name: string, declared: Type): Column {
  const { offset, type } = fieldPlace(group, name);
  const stride = elementOf(type).size;
  return { offset, stride, isIndirect: stride !== declared.size };
}

function elementOf(type: Type): Type {
  if ('element' in type) return type.element;
  throw new SondeError("the binary's map layout is not known");
}

function damaged(claim: string): SondeError {
  return new SondeError(`the map is damaged: it has ${claim}`);
}
