import { SondeError } from '../support/errors.js';
import { type Memory, readPointers } from '../target/memory.js';

/** One of the runtime's slices, from the address of its header. A length above `limit` is garbage. */
export async function readSlice(
  memory: Memory,
  address: bigint,
  limit = 1 << 30,
): Promise<{ base: bigint; length: bigint }> {
  const [base = 0n, length = 0n] = await readPointers(memory, address, 2);
  if (length > limit) throw new SondeError(`a slice claims a length of ${length}`);
  return { base, length };
}

export async function elementAddresses(
  memory: Memory,
  address: bigint,
  elementSize: number,
  limit: number,
): Promise<bigint[]> {
  const { base, length } = await readSlice(memory, address, limit);
  return Array.from({ length: Number(length) }, (_, index) => base + BigInt(index * elementSize));
}
