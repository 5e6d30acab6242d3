// What Linux tells a process as it starts.

import { decodeUnsigned, type WordFormat } from '../support/bytes.js';
import type { LoadAddresses } from './target.js';

const AT_PAGESZ = 6n;
const AT_BASE = 7n;
const AT_ENTRY = 9n;

export function loadAddressesIn(vector: Buffer, format: WordFormat): LoadAddresses {
  const entries = entriesOf(vector, format);
  return { entryPoint: entries.get(AT_ENTRY), dynamicLoader: entries.get(AT_BASE) || undefined };
}

export function pageSizeIn(vector: Buffer, format: WordFormat): number {
  return Number(entriesOf(vector, format).get(AT_PAGESZ) || 4096);
}

function entriesOf(vector: Buffer, format: WordFormat): Map<bigint, bigint> {
  const size = format.pointerSize;
  const wordAt = (at: number): bigint => decodeUnsigned(vector.subarray(at, at + size), format);
  const entries = new Map<bigint, bigint>();
  for (let at = 0; at < vector.length; at += 2 * size) entries.set(wordAt(at), wordAt(at + size));
  return entries;
}
