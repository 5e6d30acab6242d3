// `go f(x)` and `defer f(x)` are compiled to a wrapper that calls f. Only the runtime's own table of
// functions says which f that is.

import { ignoreFailure } from '../support/errors.js';
import { readUnsigned } from '../target/memory.js';
import { constantsOf, findFunctionRecord } from './modules.js';
import type { GoRuntime } from './runtime.js';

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
  const found = await findFunctionRecord(runtime, entry);
  if (!found || found.record.unsigned('nfuncdata') <= WRAP_INFO) return undefined;
  const { module, record } = found;
  const tables = constantsOf(runtime);
  // Two arrays of offsets follow the record's last byte: the pc tables, then the data.
  const index = record.unsigned('npcdata') + WRAP_INFO;
  const slot = record.addressOf('nfuncdata') + 1n + index * BigInt(OFFSET_SIZE);
  const offset = await readUnsigned(tables, slot, OFFSET_SIZE);
  if (offset === NO_DATA) return undefined;
  const data = module.unsigned('gofunc') + offset;
  const wrapped = module.unsigned('text') + (await readUnsigned(tables, data, OFFSET_SIZE));
  return runtime.program.functionAt(wrapped)?.entry === wrapped ? wrapped : undefined;
}
