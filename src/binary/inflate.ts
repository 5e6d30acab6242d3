import { promisify } from 'node:util';
import { inflate, inflateSync, type ZlibOptions } from 'node:zlib';
import { SondeError } from '../support/errors.js';
import type { Section } from './object-file.js';

/** A section as its file has it. */
export interface StoredBytes {
  readonly bytes: Buffer;
  /** Set if `bytes` are a zlib stream. */
  readonly inflatedSize?: number;
}

/** The WASM module's memory is 32-bit, so a larger section could not be decoded anyway. */
const MAX_INFLATED_SIZE = 2 ** 31 - 1;
/** zlib cannot do better than this, so a header that claims more is lying. */
const MAX_RATIO = 1032;

export function storedSection(address: bigint, label: string, fetch: () => StoredBytes): Section {
  const fail = (error: unknown): never => {
    throw new SondeError(`cannot inflate ${label}: ${(error as Error).message}`);
  };
  const optionsFor = (bytes: Buffer, size: number): ZlibOptions => {
    if (size > Math.min(MAX_INFLATED_SIZE, bytes.length * MAX_RATIO)) throw new Error('too large');
    // One chunk that holds it all saves a copy.
    return { chunkSize: Math.max(size + 1, 64), maxOutputLength: Math.max(size, 1) };
  };
  return {
    address,
    async read() {
      const { bytes, inflatedSize: size } = fetch();
      try {
        return size === undefined
          ? bytes
          : await promisify(inflate)(bytes, optionsFor(bytes, size));
      } catch (error) {
        return fail(error);
      }
    },
    readSync() {
      const { bytes, inflatedSize: size } = fetch();
      try {
        return size === undefined ? bytes : inflateSync(bytes, optionsFor(bytes, size));
      } catch (error) {
        return fail(error);
      }
    },
  };
}

/** The form from before ELF had one of its own: "ZLIB", a big-endian size, the stream. */
export function compressedIfMarked(bytes: Buffer): StoredBytes {
  if (bytes.length < 12 || bytes.toString('latin1', 0, 4) !== 'ZLIB') return { bytes };
  return { bytes: bytes.subarray(12), inflatedSize: Number(bytes.readBigUInt64BE(4)) };
}
