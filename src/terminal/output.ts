import { writeSync } from 'node:fs';

const RETRY_PAUSE_MS = 2;

/**
 * Writes straight to a descriptor that the program shares. `process.stdout` would make a pipe
 * non-blocking under the program, and would let our lines fall behind its output.
 */
export function writeAll(descriptor: number, text: string | Buffer): void {
  const bytes = Buffer.from(text);
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      // Otherwise the reader is gone, and there is nobody to tell.
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_PAUSE_MS);
    }
  }
}
