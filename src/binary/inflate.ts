import { promisify } from 'node:util';
import { inflate } from 'node:zlib';
import { SondeError } from '../support/errors.js';

/** The WASM module's memory is 32-bit, so a larger section could not be decoded anyway. */
const MAX_INFLATED_SIZE = 2 ** 31 - 1;
/** zlib cannot do better than this, so a header that claims more is lying. */
const MAX_RATIO = 1032;

/** Runs on Node's thread pool, so that several sections inflate at once. */
export async function inflateSection(bytes: Buffer, size: number, label: string): Promise<Buffer> {
  try {
    if (size > Math.min(MAX_INFLATED_SIZE, bytes.length * MAX_RATIO)) throw new Error('too large');
    // One chunk that holds it all saves a copy.
    const options = { chunkSize: Math.max(size + 1, 64), maxOutputLength: Math.max(size, 1) };
    return await promisify(inflate)(bytes, options);
  } catch (error) {
    throw new SondeError(`cannot inflate ${label}: ${(error as Error).message}`);
  }
}

/** The form from before ELF had one of its own: "ZLIB", a big-endian size, the stream. */
export async function inflateIfMarked(bytes: Buffer, label: string): Promise<Buffer> {
  if (bytes.length < 12 || bytes.toString('latin1', 0, 4) !== 'ZLIB') return bytes;
  return inflateSection(bytes.subarray(12), Number(bytes.readBigUInt64BE(4)), label);
}
