// Finds a process's memory under a stub that cannot list it, such as qemu's.

import type { GoRuntime } from '../../goruntime/runtime.js';
import { fieldPlace } from '../../goruntime/struct-view.js';
import { compareBigInts } from '../../support/collections.js';
import { ignoreFailure } from '../../support/errors.js';
import { BLOCK_SIZE } from '../../target/core/core-writer.js';
import { type Memory, readPointer, readPointers } from '../../target/memory.js';
import type { Mapping } from '../../target/target.js';

const PAGE = BigInt(BLOCK_SIZE);
const PAGES_AT_ONCE = 64;
/** These end a list that is garbage. */
const MAX_SPANS = 1n << 22n;
const MAX_CHUNKS = 1 << 16;

/** All that is readable around each address that is known to be in use. `pause` may throw. */
export async function probeMappings(runtime: GoRuntime, pause: () => void): Promise<Mapping[]> {
  const { memory } = runtime;
  const seeds = [
    ...(await machineAddresses(runtime)),
    ...((await spanAddresses(runtime).catch(ignoreFailure)) ?? []),
    ...((await chunkAddresses(runtime).catch(ignoreFailure)) ?? []),
  ];
  const pages = [...new Set(seeds.map((address) => (address / PAGE) * PAGE))].sort(compareBigInts);
  const mappings: Mapping[] = [];
  for (const page of pages) {
    if (page < (mappings.at(-1)?.end ?? 0n) || !(await isReadable(memory, page))) continue;
    const start = (await firstUnreadable(memory, page, -PAGE, pause)) + PAGE;
    mappings.push({ start, end: await firstUnreadable(memory, page, PAGE, pause), rights: 'rwx' });
  }
  return mappings;
}

async function machineAddresses({ target, program }: GoRuntime): Promise<bigint[]> {
  const files = await Promise.all((await target.threads()).map((id) => target.registers(id)));
  const general = target.arch.registers.filter(({ isGeneral }) => isGeneral);
  return [
    ...files.flatMap((file) => general.flatMap(({ number }) => file.get(number) ?? [])),
    ...program.images.flatMap(({ binary, bias }) =>
      binary.file.segments.flatMap(({ start, end }) => [start + bias, end + bias - 1n]),
    ),
  ];
}

/** Spans hold the heap and the goroutines' stacks. */
async function spanAddresses(runtime: GoRuntime): Promise<bigint[]> {
  const { address, type } = await runtime.global('runtime.mheap_');
  const slice = address + BigInt(fieldPlace(type, 'allspans').offset);
  const [list = 0n, count = 0n] = await readPointers(runtime.memory, slice, 2);
  const spans = count > MAX_SPANS ? [] : await readPointers(runtime.memory, list, Number(count));
  const starts = await Promise.all(
    spans.map((span) => runtime.readField('runtime.mspan', span, 'startAddr')),
  );
  return [list, ...spans, ...starts];
}

/** The runtime keeps in these what is never freed, such as the method tables of interfaces. */
async function chunkAddresses(runtime: GoRuntime): Promise<bigint[]> {
  const chunks = [(await runtime.global('runtime.persistentChunks')).address];
  for (let link = chunks[0]; link && chunks.length < MAX_CHUNKS; chunks.push(link))
    link = await readPointer(runtime.memory, link);
  return chunks;
}

async function firstUnreadable(
  memory: Memory,
  from: bigint,
  step: bigint,
  pause: () => void,
): Promise<bigint> {
  for (let at = from; ; at += step * BigInt(PAGES_AT_ONCE)) {
    pause();
    const pages = Array.from({ length: PAGES_AT_ONCE }, (_, index) => at + step * BigInt(index));
    const readable = await Promise.all(pages.map((page) => isReadable(memory, page)));
    const edge = pages[readable.indexOf(false)];
    if (edge !== undefined) return edge;
  }
}

async function isReadable(memory: Memory, address: bigint): Promise<boolean> {
  return (await memory.read(address, 1).catch(ignoreFailure)) !== undefined;
}
