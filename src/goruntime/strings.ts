import { SondeError } from '../support/errors.js';
import { type Memory, readPointers } from '../target/memory.js';

const MAX_LENGTH = 1 << 16;

/** A short Go string of the runtime's, such as a label, from the address of its header. */
export async function readGoString(memory: Memory, address: bigint): Promise<string> {
  const [data = 0n, length = 0n] = await readPointers(memory, address, 2);
  if (length > MAX_LENGTH) throw new SondeError(`a string claims a length of ${length}`);
  return (await memory.read(data, Number(length))).toString();
}
