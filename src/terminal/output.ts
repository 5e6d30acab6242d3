import { writeSync } from 'node:fs';
import { withoutControls } from '../values/go-text.js';

const RETRY_PAUSE_MS = 2;

/** Names, paths and source lines come from the program, and must not drive the user's terminal. */
export function printable(text: string): string {
  return withoutControls(Buffer.from(text));
}

export function writeLine(descriptor: number, text: string): void {
  writeAll(descriptor, `${printable(text)}\n`);
}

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
