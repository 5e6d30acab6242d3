import { readPointers } from '../target/memory.js';
import type { Goroutine } from './goroutines.js';
import type { GoRuntime } from './runtime.js';
import { elementAddresses, readSlice } from './slices.js';

const MAX_LENGTH = 1 << 16;

export interface Ancestor {
  readonly id: number;
  /** Its stack at the `go` statement: a return address for each call, inlined ones too. */
  readPcs(): Promise<bigint[]>;
}

/** The parent first. The runtime keeps them only under `GODEBUG=tracebackancestors=N`. */
export async function ancestorsOf(
  runtime: GoRuntime,
  { record }: Goroutine,
  count: number,
): Promise<Ancestor[]> {
  const { memory } = runtime;
  const list = record.unsigned('ancestors');
  if (!list) return [];
  const { name, size } = runtime.type('runtime.ancestorInfo');
  const read = async (address: bigint): Promise<Ancestor> => {
    const info = await runtime.readStruct(name, address);
    return {
      id: Number(info.unsigned('goid')),
      async readPcs() {
        const { base, length } = await readSlice(memory, info.addressOf('pcs'), MAX_LENGTH);
        return readPointers(memory, base, Number(length));
      },
    };
  };
  const addresses = await elementAddresses(memory, list, size, MAX_LENGTH);
  return Promise.all(addresses.slice(0, count).map(read));
}
