// The runtime's own tables of each module: the executable, and each plugin.

import { ignoreFailure } from '../support/errors.js';
import type { Memory } from '../target/memory.js';
import type { GoRuntime } from './runtime.js';
import { readSlice } from './slices.js';
import { StructView } from './struct-view.js';

const MAX_MODULES = 1024;

export interface FunctionRecord {
  /** Its `runtime.moduledata`. */
  readonly module: StructView;
  /** Its `runtime._func`. */
  readonly record: StructView;
}

/** The executable's comes first. */
export function listModules(runtime: GoRuntime): Promise<StructView[]> {
  return runtime.forThisStop('modules', async () => {
    const modules: StructView[] = [];
    let { address } = await runtime.global('runtime.firstmoduledata');
    while (address !== 0n && modules.length < MAX_MODULES) {
      const module = await runtime.readStruct('runtime.moduledata', address);
      modules.push(module);
      address = module.unsigned('next');
    }
    return modules;
  });
}

/** For data that never changes. In the file, a search takes no round trips. */
export function constantsOf({ memory, program }: GoRuntime): Memory {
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

/** Undefined unless a Go function starts at `entry`. */
export async function findFunctionRecord(
  runtime: GoRuntime,
  entry: bigint,
): Promise<FunctionRecord | undefined> {
  const module = (await listModules(runtime)).find(
    (each) => each.unsigned('minpc') <= entry && entry < each.unsigned('maxpc'),
  );
  if (!module) return undefined;
  const [table, records] = await Promise.all([
    readSlice(runtime.memory, module.addressOf('ftab')),
    readSlice(runtime.memory, module.addressOf('pclntable')),
  ]);
  const tables = constantsOf(runtime);
  const wanted = entry - module.unsigned('text');
  const rowType = runtime.type('runtime.functab');
  for (let [low, high] = [0n, table.length]; low < high; ) {
    const middle = (low + high) / 2n;
    const row = await StructView.read(tables, rowType, table.base + middle * BigInt(rowType.size));
    const found = row.unsigned('entryoff');
    if (found === wanted) {
      const address = records.base + row.unsigned('funcoff');
      return {
        module,
        record: await StructView.read(tables, runtime.type('runtime._func'), address),
      };
    }
    if (found < wanted) low = middle + 1n;
    else high = middle;
  }
  return undefined;
}
