import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BlockCache } from '../../src/target/block-cache.js';

const MEMORY = Buffer.from(Array.from({ length: 3 * 4096 }, (_, index) => index % 251));
const touchesHole = (start, length) => start < 8192 && start + length > 4096;

test('any reads get the right bytes, and only those that touch a hole fail', async () => {
  const read = fc.tuple(fc.nat(MEMORY.length - 1501), fc.integer({ min: 1, max: 1500 }));
  const property = fc.asyncProperty(
    fc.array(read),
    fc.constantFrom(168, 9000),
    async (reads, limit) => {
      const cache = new BlockCache(async (address, length) => {
        const start = Number(address);
        expect(length).toBeLessThanOrEqual(limit);
        return touchesHole(start, length)
          ? Buffer.alloc(0)
          : MEMORY.subarray(start, start + length);
      }, limit);
      const got = reads.map(([start, length]) =>
        cache.read(BigInt(start), length).then(
          (bytes) => bytes.toString('hex'),
          () => 'failed',
        ),
      );
      expect(await Promise.all(got)).toEqual(
        reads.map(([start, length]) =>
          touchesHole(start, length) ? 'failed' : MEMORY.toString('hex', start, start + length),
        ),
      );
    },
  );
  await fc.assert(property, { seed: 1 });
});
