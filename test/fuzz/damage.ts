// Damages a file where its reader looks, since most of a binary or a core is never parsed.

import { closeSync, copyFileSync, openSync, readSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { onTestFinished, vi } from 'vitest';
import { FileReader } from '../../src/binary/file-reader.js';
import { scratchFolder } from '../support/scratch.js';
import { holds } from './property.js';

const EXTREMES = ['00', 'ff', '7f', '80', '01', 'ffffffff', 'ffffff7f', '00000080', '00000000'];
const bytes = fc.oneof(
  fc.constantFrom(...EXTREMES, 'ff'.repeat(8)).map((digits) => Buffer.from(digits, 'hex')),
  fc.uint8Array({ minLength: 1, maxLength: 4 }),
);
const anywhere = fc.noBias(fc.nat());
const edits = fc.array(fc.tuple(anywhere, bytes), { minLength: 1, maxLength: 60, size: 'max' });
/** Headers come first, so half of the cases keep to the start of a part. */
const reach = fc.constantFrom(256, Infinity);

async function partsRead(path: string, use: (path: string) => Promise<unknown>) {
  const spy = vi.spyOn(FileReader.prototype, 'read');
  await use(path);
  const own = spy.mock.calls.filter(([, size], at) => size && spy.mock.contexts[at].path === path);
  spy.mockRestore();
  return [...new Map(own.map((part) => [String(part), part])).values()];
}

/** Calls `use` on many damaged copies of a file. */
export async function withDamage(
  original: string,
  runs: number,
  use: (path: string) => Promise<unknown>,
) {
  const path = join(scratchFolder(), 'damaged');
  copyFileSync(original, path);
  const parts = await partsRead(path, use);
  const file = openSync(path, 'r+');
  onTestFinished(() => closeSync(file));
  // Small reads are many, and would crowd out the few large tables.
  const large = parts.toSorted((left, right) => right[1] - left[1]).slice(0, 12);
  const part = fc.noBias(fc.oneof(fc.constantFrom(...parts), fc.constantFrom(...large)));

  await holds(fc.tuple(part, reach, edits), runs, async ([[offset, size], most, changes]) => {
    const whole = Buffer.alloc(size);
    readSync(file, whole, 0, size, offset);
    const damaged = Buffer.from(whole);
    const span = Math.min(size, most);
    for (const [at, value] of changes.slice(0, 1 + (span >> 6)))
      Buffer.from(value).copy(damaged, at % span);
    writeSync(file, damaged, 0, size, offset);
    await use(path).finally(() => writeSync(file, whole, 0, size, offset));
  });
}
