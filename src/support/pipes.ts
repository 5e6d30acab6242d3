import { readSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { lazy } from './collections.js';

/** The most that Linux lets a pipe hold by default. */
const scratch = lazy(() => Buffer.allocUnsafe(1 << 20));

/**
 * Hands what `reader` has buffered to its listeners, and returns what still waits in its pipe, which
 * must not block. The bytes are good until the next call.
 */
export function drainPipe(reader: Readable, descriptor: number): Buffer {
  while (reader.readableLength > 0) reader.read();
  try {
    return scratch().subarray(0, readSync(descriptor, scratch()));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return Buffer.alloc(0);
    throw error;
  }
}
