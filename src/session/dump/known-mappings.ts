// Finds a process's memory under a stub that cannot list it, such as qemu's. Trying addresses would
// find more, but qemu dies of reading a mapping past the end of its file.

import type { AddressRange } from '../../binary/object-file.js';
import { listWorkers } from '../../goruntime/current-g.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import { fieldPlace } from '../../goruntime/struct-view.js';
import { alignUp } from '../../support/bytes.js';
import { compareBigInts } from '../../support/collections.js';
import { SondeError } from '../../support/errors.js';
import { BLOCK_SIZE } from '../../target/core/core-writer.js';
import { readPointer, readPointers } from '../../target/memory.js';
import type { Mapping } from '../../target/target.js';

const PAGE = BigInt(BLOCK_SIZE);
/** The runtime's own sizes, for a binary whose debug information lacks the constants. */
const SIZES = { 'runtime.pageSize': 8192n, 'runtime.persistentChunkSize': 256n << 10n };
/** These end what is garbage. */
const MAX_SPANS = 1n << 22n;
const MAX_CHUNKS = 1 << 16;
const MAX_SYSTEM_STACK = 8n << 20n;

/** The program's files, and all that the runtime knows of. What C has allocated is not among it. */
export async function knownMappings(runtime: GoRuntime): Promise<Mapping[]> {
  if (!runtime.hasTypes)
    throw new SondeError('this stub cannot list the memory, so a dump needs debug information');
  const found = await Promise.all([spans(runtime), chunks(runtime), systemStacks(runtime)]);
  const images = runtime.program.images.flatMap(({ binary: { file }, bias, path }) =>
    file.segments.map(({ start, end }, index) => ({
      ...inPages({ start: start + bias, end: end + bias }),
      file: index === 0 ? { path, offset: 0n } : undefined,
    })),
  );
  const all: Omit<Mapping, 'rights'>[] = [...images, ...found.flat().map(inPages)];
  const mappings: Mapping[] = [];
  for (const range of all.sort((left, right) => compareBigInts(left.start, right.start))) {
    const last = mappings.at(-1);
    const isJoined = last && (range.start < last.end || (range.start === last.end && !range.file));
    if (!isJoined) mappings.push({ ...range, rights: 'rwx' });
    else if (range.end > last.end) mappings[mappings.length - 1] = { ...last, end: range.end };
  }
  return mappings;
}

function inPages({ start, end }: AddressRange): AddressRange {
  return { start: (start / PAGE) * PAGE, end: alignUp(end, PAGE) };
}

async function sizeOf(runtime: GoRuntime, name: keyof typeof SIZES): Promise<bigint> {
  return (await runtime.constant(name)) ?? SIZES[name];
}

/** They hold the heap and the goroutines' stacks. */
async function spans(runtime: GoRuntime): Promise<AddressRange[]> {
  const { memory } = runtime;
  const { address, type } = await runtime.global('runtime.mheap_');
  const slice = address + BigInt(fieldPlace(type, 'allspans').offset);
  const [list = 0n, count = 0n] = await readPointers(memory, slice, 2);
  if (count > MAX_SPANS) throw new SondeError(`the runtime claims ${count} spans of memory`);
  const pageSize = await sizeOf(runtime, 'runtime.pageSize');
  const rangeOf = async (span: bigint): Promise<AddressRange> => {
    const record = await runtime.readStruct('runtime.mspan', span);
    const start = record.unsigned('startAddr');
    return { start, end: start + record.unsigned('npages') * pageSize };
  };
  const ranges = await Promise.all((await readPointers(memory, list, Number(count))).map(rangeOf));
  ranges.push({ start: list, end: list + count * BigInt(memory.format.pointerSize) });
  return ranges.filter(({ start, end }) => start < end);
}

/** The runtime keeps in these what is never freed, such as the method tables of interfaces. */
async function chunks(runtime: GoRuntime): Promise<AddressRange[]> {
  const size = await sizeOf(runtime, 'runtime.persistentChunkSize');
  const ranges: AddressRange[] = [];
  let { address: start } = await runtime.global('runtime.persistentChunks');
  while (ranges.length < MAX_CHUNKS) {
    start = await readPointer(runtime.memory, start);
    if (!start) break;
    ranges.push({ start, end: start + size });
  }
  return ranges;
}

async function systemStacks(runtime: GoRuntime): Promise<AddressRange[]> {
  const { target, memory } = runtime;
  const gs = (await listWorkers(runtime)).flatMap((worker) => worker.gs.slice(1)).filter(Boolean);
  const bounds = await Promise.all(gs.map((g) => readPointers(memory, g, 2)));
  const files = await Promise.all((await target.threads()).map((id) => target.registers(id)));
  return [
    ...bounds
      .map(([start = 0n, end = 0n]) => ({ start, end }))
      .filter(({ start, end }) => start < end && end - start <= MAX_SYSTEM_STACK),
    ...files.map(({ sp }) => ({ start: sp, end: sp + PAGE })),
  ];
}
