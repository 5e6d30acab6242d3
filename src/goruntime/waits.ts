// What a parked goroutine is queued on, by the runtime's own queues.

import { ignoreFailure, SondeError } from '../support/errors.js';
import type { Goroutine } from './goroutines.js';
import type { GoRuntime } from './runtime.js';
import type { StructView } from './struct-view.js';

/** The channels that it is queued on: one, or those of a select. */
export async function awaitedChannels(
  runtime: GoRuntime,
  { record }: Goroutine,
): Promise<bigint[]> {
  const entries = await waitList(runtime, record.unsigned('waiting'));
  return [...new Set(entries.map((entry) => pointerIn(entry, 'c')))].filter(Boolean);
}

/** The address of the word that it sleeps on. Every lock and wait group has one. */
export async function awaitedSemaphore(
  runtime: GoRuntime,
  { record }: Goroutine,
): Promise<bigint | undefined> {
  const own = record.unsigned('waiting');
  if (own) return pointerIn(await runtime.readStruct('runtime.sudog', own), 'elem');
  // Before Go 1.26, only the table of semaphores knows.
  const table = await runtime.forThisStop('semaphores', () => readSemaphoreTable(runtime));
  return table.get(record.address);
}

/** From each waiting `g` to its semaphore. A damaged tree spares the others. */
async function readSemaphoreTable(runtime: GoRuntime): Promise<Map<bigint, bigint>> {
  const { address, type } = await runtime.global('runtime.semtable');
  const semaphores = new Map<bigint, bigint>();
  const seen = new Set<bigint>();
  const visit = async (node: bigint): Promise<void> => {
    if (node === 0n || seen.has(node)) return;
    seen.add(node);
    const entries = await waitList(runtime, node);
    for (const entry of entries) semaphores.set(entry.unsigned('g'), pointerIn(entry, 'elem'));
    await Promise.all(['prev', 'next'].map((side) => visit(entries[0]?.unsigned(side) ?? 0n)));
  };
  if (type.kind !== 'array') return semaphores;
  const roots = Array.from({ length: type.length }, (_, index) =>
    runtime.readField('runtime.semaRoot', address + BigInt(index * type.element.size), 'treap'),
  );
  await Promise.all(roots.map((root) => root.then(visit).catch(ignoreFailure)));
  return semaphores;
}

async function waitList(runtime: GoRuntime, first: bigint): Promise<StructView[]> {
  const entries = new Map<bigint, StructView>();
  for (let next = first; next !== 0n; ) {
    if (entries.has(next)) throw new SondeError('a list of waiters has no end');
    const entry = await runtime.readStruct('runtime.sudog', next);
    entries.set(next, entry);
    next = entry.unsigned('waitlink');
  }
  return [...entries.values()];
}

/** Since Go 1.26 these pointers are wrapped, so that the leak detector can hide them. */
function pointerIn(entry: StructView, field: string): bigint {
  const paths = [`${field}.maybeTraceablePtr.vu`, `${field}.vu`];
  return entry.unsigned(paths.find((path) => entry.has(path)) ?? field);
}
