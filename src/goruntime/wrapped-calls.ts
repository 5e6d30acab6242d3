// `go f(x)` and `defer f(x)` are compiled to a wrapper that calls f. Only the runtime's own table of
// functions says which f that is.

import { ignoreFailure } from '../support/errors.js';
import { readUnsigned } from '../target/memory.js';
import type { GoRuntime } from './runtime.js';
import { readSlice } from './slices.js';
import type { StructView } from './struct-view.js';

/** `FUNCDATA_WrapInfo`, which assembly sources rely on. */
const WRAP_INFO = 7n;
const OFFSET_SIZE = 4;
const NO_DATA = 0xffffffffn;

/** The entry of the function that the wrapper at `entry` calls, or else `entry` itself. */
export function wrappedEntry(runtime: GoRuntime, entry: bigint): Promise<bigint> {
  return runtime.forThisStop(`wrapped by ${entry}`, async () => {
    if (!runtime.program.functionAt(entry)?.isTrampoline) return entry;
    return (await readWrapInfo(runtime, entry).catch(ignoreFailure)) ?? entry;
  });
}

async function readWrapInfo(runtime: GoRuntime, entry: bigint): Promise<bigint | undefined> {
  const { address } = await runtime.global('runtime.firstmoduledata');
  const module = await runtime.readStruct('runtime.moduledata', address);
  const text = module.unsigned('text');
  const record = await findFunction(runtime, module, entry - text);
  if (!record || record.unsigned('nfuncdata') <= WRAP_INFO) return undefined;
  // Two arrays of offsets follow the record's last byte: the pc tables, then the data.
  const index = record.unsigned('npcdata') + WRAP_INFO;
  const slot = record.addressOf('nfuncdata') + 1n + index * BigInt(OFFSET_SIZE);
  const offset = await readUnsigned(runtime.memory, slot, OFFSET_SIZE);
  if (offset === NO_DATA) return undefined;
  const data = module.unsigned('gofunc') + offset;
  const wrapped = text + (await readUnsigned(runtime.memory, data, OFFSET_SIZE));
  return runtime.program.functionAt(wrapped)?.entry === wrapped ? wrapped : undefined;
}

async function findFunction(
  runtime: GoRuntime,
  module: StructView,
  textOffset: bigint,
): Promise<StructView | undefined> {
  const [table, records] = await Promise.all([
    readSlice(runtime.memory, module.addressOf('ftab')),
    readSlice(runtime.memory, module.addressOf('pclntable')),
  ]);
  const rowSize = BigInt(runtime.type('runtime.functab').size);
  for (let [low, high] = [0n, table.length]; low < high; ) {
    const middle = (low + high) / 2n;
    const row = await runtime.readStruct('runtime.functab', table.base + middle * rowSize);
    const found = row.unsigned('entryoff');
    if (found === textOffset) {
      return runtime.readStruct('runtime._func', records.base + row.unsigned('funcoff'));
    }
    if (found < textOffset) low = middle + 1n;
    else high = middle;
  }
  return undefined;
}
