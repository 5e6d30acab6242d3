// Reading hundreds of thousands of small things, where a promise for each would be most of the cost.

import { ignoreFailure } from '../support/errors.js';
import type { ByteRange, Memory } from './memory.js';

/** Under a page, so that all is readable between two records that are. */
const MAX_GAP = 512;
const MAX_RUN = 64 << 10;

type Contents = Promise<(Buffer | undefined)[]>;

export function readEachCached(memory: Memory, ranges: readonly ByteRange[]): Contents {
  return Promise.all(
    ranges.map(({ address, length }) => memory.read(address, length).catch(ignoreFailure)),
  );
}

/** For data that is not worth its room in a cache. */
export function readEachOnce(memory: Memory, ranges: readonly ByteRange[]): Contents {
  return memory.readEach?.(ranges) ?? readEachCached(memory, ranges);
}

export interface RecordReader<T> {
  readonly size: number;
  readEach(ranges: readonly ByteRange[]): Contents;
  /** The record starts at `offset` in `bytes`. */
  decode(address: bigint, bytes: Buffer, offset: number): T;
  /** For each of a run that could not be read whole. */
  readAlone(address: bigint): Promise<T>;
}

/** Records that follow each other closely, in the list and in memory, are read together. */
export async function readRecords<T>(
  addresses: readonly bigint[],
  { size, readEach, decode, readAlone }: RecordReader<T>,
): Promise<T[]> {
  const runs: (ByteRange & { readonly members: readonly bigint[] })[] = [];
  for (let first = 0, next = 1; first < addresses.length; first = next++) {
    const start = addresses[first] ?? 0n;
    let end = size;
    for (; next < addresses.length && end < MAX_RUN; next++) {
      const offset = Number((addresses[next] ?? 0n) - start);
      if (offset < end || offset > end + MAX_GAP) break;
      end = offset + size;
    }
    runs.push({ address: start, length: end, members: addresses.slice(first, next) });
  }
  const contents = await readEach(runs);
  const decoded = await Promise.all(
    runs.map(({ address: start, members }, index) => {
      const bytes = contents[index];
      if (!bytes) return Promise.all(members.map((address) => readAlone(address)));
      return members.map((address) => decode(address, bytes, Number(address - start)));
    }),
  );
  const records: T[] = [];
  for (const run of decoded) for (const record of run) records.push(record);
  return records;
}
