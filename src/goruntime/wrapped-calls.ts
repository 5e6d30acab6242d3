// `go f(x)` and `defer f(x)` are compiled to a wrapper that calls f. Only the runtime's own table of
// functions says which f that is.

import { ignoreFailure } from '../support/errors.js';
import { type Memory, readUnsigned } from '../target/memory.js';
import type { GoRuntime } from './runtime.js';
import { readSlice } from './slices.js';
import { StructView } from './struct-view.js';

/** `FUNCDATA_WrapInfo`, which assembly sources rely on. */
const WRAP_INFO = 7n;
const OFFSET_SIZE = 4;
const NO_DATA = 0xffffffffn;

/** The entry of the function that the wrapper at `entry` calls, or else `entry` itself. */
export function wrappedEntry(runtime: GoRuntime, entry: bigint): Promise<bigint> {
  return runtime.forThisStopAt('wrapped entry', entry, async () => {
    if (!runtime.program.functionAt(entry)?.isTrampoline) return entry;
    return (await readWrapInfo(runtime, entry).catch(ignoreFailure)) ?? entry;
  });
}

async function readWrapInfo(runtime: GoRuntime, entry: bigint): Promise<bigint | undefined> {
  const { address } = await runtime.global('runtime.firstmoduledata');
  const module = await runtime.readStruct('runtime.moduledata', address);
  const text = module.unsigned('text');
  const tables = constantsOf(runtime);
  const record = await findFunction(runtime, tables, module, entry - text);
  if (!record || record.unsigned('nfuncdata') <= WRAP_INFO) return undefined;
  // Two arrays of offsets follow the record's last byte: the pc tables, then the data.
  const index = record.unsigned('npcdata') + WRAP_INFO;
  const slot = record.addressOf('nfuncdata') + 1n + index * BigInt(OFFSET_SIZE);
  const offset = await readUnsigned(tables, slot, OFFSET_SIZE);
  if (offset === NO_DATA) return undefined;
  const data = module.unsigned('gofunc') + offset;
  const wrapped = text + (await readUnsigned(tables, data, OFFSET_SIZE));
  return runtime.program.functionAt(wrapped)?.entry === wrapped ? wrapped : undefined;
}

/** For data that never changes. In the file, a search takes no round trips. */
function constantsOf({ memory, program }: GoRuntime): Memory {
  const readFile = async (address: bigint, length: number): Promise<Buffer> => {
    const { binary, bias } = program.imageAt(address) ?? program.executable;
    return binary.file.readAt(address - bias, length);
  };
  return {
    format: memory.format,
    read: async (address, length) =>
      (await readFile(address, length).catch(ignoreFailure)) ?? memory.read(address, length),
    write: (address, bytes) => memory.write(address, bytes),
  };
}

async function findFunction(
  runtime: GoRuntime,
  tables: Memory,
  module: StructView,
  textOffset: bigint,
): Promise<StructView | undefined> {
  const [table, records] = await Promise.all([
    readSlice(runtime.memory, module.addressOf('ftab')),
    readSlice(runtime.memory, module.addressOf('pclntable')),
  ]);
  const rowType = runtime.type('runtime.functab');
  const rowSize = BigInt(rowType.size);
  for (let [low, high] = [0n, table.length]; low < high; ) {
    const middle = (low + high) / 2n;
    const row = await StructView.read(tables, rowType, table.base + middle * rowSize);
    const found = row.unsigned('entryoff');
    if (found === textOffset) {
      const address = records.base + row.unsigned('funcoff');
      return StructView.read(tables, runtime.type('runtime._func'), address);
    }
    if (found < textOffset) low = middle + 1n;
    else high = middle;
  }
  return undefined;
}
