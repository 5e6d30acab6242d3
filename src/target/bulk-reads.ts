// Reading hundreds of thousands of small things, where a promise for each would be most of the cost.

import { ignoreFailure } from '../support/errors.js';
import type { RangeFetcher } from './block-cache.js';
import { type Memory, unreadableAt } from './memory.js';

const PAGE = 4096;
/** Under a page, so that all is readable between two records that are. */
const MAX_GAP = 512;
const MAX_RUN = 64 << 10;

/** Reads data that is wanted once, and is not worth its room in a cache. */
export function readOnce(memory: Memory, address: bigint, length: number): Promise<Buffer> {
  return memory.readOnce?.(address, length) ?? memory.read(address, length);
}

/** No fetch leaves its page, since lldb-server fills with zeros what it cannot read of a range. */
export function readerInPages(fetch: RangeFetcher, maxFetchLength: number): Memory['read'] {
  return async (address, length) => {
    const withinPage = Number(address & BigInt(PAGE - 1));
    const parts: Promise<Buffer>[] = [];
    for (let done = 0; done < length; ) {
      const size = Math.min(length - done, maxFetchLength, PAGE - ((withinPage + done) % PAGE));
      parts.push(fetch(address + BigInt(done), size));
      done += size;
    }
    const [first, second] = parts;
    const bytes = first && !second ? await first : Buffer.concat(await Promise.all(parts));
    if (bytes.length !== length) throw unreadableAt(address);
    return bytes;
  };
}

export interface RecordReader<T> {
  readonly size: number;
  read(address: bigint, length: number): Promise<Buffer>;
  /** The record starts at `offset` in `bytes`. */
  decode(address: bigint, bytes: Buffer, offset: number): T;
  /** For each of a run that could not be read whole. */
  readAlone(address: bigint): Promise<T>;
}

/** Records that follow each other closely, in the list and in memory, are read together. */
export async function readRecords<T>(
  addresses: readonly bigint[],
  { size, read, decode, readAlone }: RecordReader<T>,
): Promise<T[]> {
  const readRun = async (run: readonly bigint[], start: bigint, length: number): Promise<T[]> => {
    const bytes = await read(start, length).catch(ignoreFailure);
    if (!bytes) return Promise.all(run.map((address) => readAlone(address)));
    return run.map((address) => decode(address, bytes, Number(address - start)));
  };
  const runs: Promise<T[]>[] = [];
  for (let first = 0, next = 1; first < addresses.length; first = next++) {
    const start = addresses[first] ?? 0n;
    let end = size;
    for (; next < addresses.length && end < MAX_RUN; next++) {
      const offset = Number((addresses[next] ?? 0n) - start);
      if (offset < end || offset > end + MAX_GAP) break;
      end = offset + size;
    }
    runs.push(readRun(addresses.slice(first, next), start, end));
  }
  const records: T[] = [];
  for (const run of await Promise.all(runs)) for (const record of run) records.push(record);
  return records;
}
