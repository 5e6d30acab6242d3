// What a Linux process has mapped, from the files in its /proc.

import { open, readFile } from 'node:fs/promises';
import type { WordFormat } from '../../support/bytes.js';
import { ignoreFailure } from '../../support/errors.js';
import { pageSizeIn } from '../auxiliary-vector.js';
import type { AddressSpace, Mapping } from '../target.js';
import { readProcessFile } from './process-files.js';
import type { StubClient } from './stub-client.js';

/** A line of `maps`, and what `smaps` adds under it. */
const MAPPING = /^([0-9a-f]+)-([0-9a-f]+) (\S{4}) ([0-9a-f]+) \S+ \d+ *(.*)((?:\n[A-Z].*)*)/gm;
/** A device's memory, which a read could disturb, and what the program asked not to have dumped. */
const NOT_FOR_DUMPS = /^VmFlags:.* (io|pf|dd)\b/m;
const ANONYMOUS = /^(|\[(heap|stack|anon:.*)\])$/;
/** In the last byte of a page's entry in `pagemap`. */
const PRESENT_OR_SWAPPED = 0xc0;

interface Source {
  readonly stub: StubClient;
  readonly pid: number;
  readonly format: WordFormat;
  /** Only `maps` is as it was recorded; the other files are some other process's. */
  readonly isReplay?: boolean;
}

export function addressSpaceOf(source: Source, forgetMemory: () => void): AddressSpace {
  const { stub, pid, format, isReplay } = source;
  const read = (name: string): Promise<string | undefined> =>
    readProcessFile(stub, pid, name).then(String, ignoreFailure);
  const auxiliaryVector = async (): Promise<Buffer> =>
    (await stub.readObject(pid, 'auxv')) ?? Buffer.alloc(0);
  return {
    forgetMemory,
    auxiliaryVector,
    commandLine: async () => (isReplay ? '' : await read('cmdline'))?.replaceAll('\0', ' ').trim(),
    async mappings() {
      const maps = await read('maps');
      if (!maps) return undefined;
      if (isReplay) return parseMappings(maps);
      // gdbserver cannot read far enough into `pagemap`, so that is only for a local process.
      const isLocal = maps === (await readFile(`/proc/${pid}/maps`, 'utf8').catch(() => ''));
      const pageSize = pageSizeIn(await auxiliaryVector(), format);
      const isUntouched: Mapping['isUntouched'] = (address, size) =>
        isOffPageTable(pid, address, size, pageSize).catch(() => false);
      return parseMappings((await read('smaps')) || maps, isLocal ? isUntouched : undefined);
    },
  };
}

function parseMappings(text: string, isUntouched?: Mapping['isUntouched']): Mapping[] {
  return [...text.matchAll(MAPPING)].flatMap((match) => {
    const [, start, end, rights = '', offset, name = '', details = ''] = match;
    if (!rights.startsWith('r') || name.startsWith('[vvar') || NOT_FOR_DUMPS.test(details))
      return [];
    const isAnonymous = rights.endsWith('p') && ANONYMOUS.test(name);
    const isEmpty = /^Rss: +0 /m.test(details) && /^Swap: +0 /m.test(details);
    return {
      start: BigInt(`0x${start}`),
      end: BigInt(`0x${end}`),
      rights,
      file: name.startsWith('/') ? { path: name, offset: BigInt(`0x${offset}`) } : undefined,
      isUntouched: isAnonymous ? (isEmpty ? async () => true : isUntouched) : undefined,
    };
  });
}

async function isOffPageTable(
  pid: number,
  address: bigint,
  size: number,
  pageSize: number,
): Promise<boolean> {
  const first = Number(address / BigInt(pageSize));
  const last = Number((address + BigInt(size - 1)) / BigInt(pageSize));
  const entries = Buffer.alloc(8 * (last - first + 1));
  const file = await open(`/proc/${pid}/pagemap`);
  try {
    const { bytesRead } = await file.read(entries, 0, entries.length, 8 * first);
    const words = new BigUint64Array(entries.buffer, entries.byteOffset, entries.length / 8);
    const isHeld = (word: bigint): boolean => (Number(word >> 56n) & PRESENT_OR_SWAPPED) !== 0;
    return bytesRead === entries.length && !words.some(isHeld);
  } finally {
    await file.close();
  }
}
