import { openMap } from '../containers.js';
import { partOf, readInteger, type Value, valueAt } from '../value.js';
import { field, has, integer, pointee, unrecognised } from './parts.js';
import { loadAtomicPointer } from './sync.js';
import type { Viewing } from './viewing.js';

type Entry = readonly [key: Value, value: Value];

const MAX_ENTRIES = 64;
const MAX_SEARCH_BYTES = 1 << 20;

export async function viewSyncMap(map: Value, viewing: Viewing): Promise<string> {
  const entries = has(map, 'm.root') ? trieEntries(map, viewing) : splitEntries(map, viewing);
  const found: Entry[] = [];
  for await (const entry of entries) {
    if (found.push(entry) > MAX_ENTRIES) break;
  }
  const describe = async ([key, value]: Entry): Promise<string> =>
    `${await viewing.describeIfReadable(key)}: ${await viewing.describeIfReadable(value)}`;
  const texts = await Promise.all(found.slice(0, MAX_ENTRIES).map(describe));
  texts.sort(new Intl.Collator('en', { numeric: true }).compare);
  return `[${[...texts, ...(found.length > MAX_ENTRIES ? ['...'] : [])].join(', ')}]`;
}

/** Since Go 1.24: a trie, whose nodes are entries or tables of further nodes. */
async function* trieEntries(map: Value, viewing: Viewing): AsyncGenerator<Entry> {
  if (!(await integer(map, 'm.root.v'))) return;
  const root = (await loadAtomicPointer(field(map, 'm.root'), viewing)) ?? unrecognised(map);
  const entryType = viewing.runtime.type(root.type.name.replace('.indirect[', '.entry['));
  const pending = [root.address];
  const seen = new Set<bigint>();
  for (let address = pending.pop(); address; address = pending.pop()) {
    viewing.step();
    if (seen.has(address)) unrecognised(map);
    seen.add(address);
    const table = valueAt(map.heap, root.type, address);
    const entry = valueAt(map.heap, entryType, address);
    const isEntry = await integer(table, isEntryPath(table));
    if (isEntry) yield [field(entry, 'key'), field(entry, 'value')];
    const links = isEntry ? [field(entry, 'overflow')] : slotsOf(field(table, 'children'));
    pending.push(...(await Promise.all(links.map((link) => integer(link, 'v')))).filter(Boolean));
  }
}

/** The embedded node's name may carry its type arguments. */
function isEntryPath(table: Value): string {
  const [node] = table.type.kind === 'struct' ? table.type.fields : [];
  return `${node?.name}.isEntry`;
}

function slotsOf(array: Value): Value[] {
  const { type } = array;
  if (type.kind !== 'array') return unrecognised(array);
  const { element, length } = type;
  return Array.from({ length }, (_, index) => partOf(array, element, index * element.size));
}

/** Before: a read-only map, and a dirty one that has all the entries once the first is "amended". */
async function* splitEntries(map: Value, viewing: Viewing): AsyncGenerator<Entry> {
  const holder = field(map, 'read.v');
  const read = await (holder.type.kind === 'interface'
    ? viewing.unwrap(holder)
    : loadAtomicPointer(field(map, 'read'), viewing));
  const isInRead = read && !(await integer(read, 'amended'));
  const table = isInRead ? field(read, 'm') : field(map, 'dirty');
  if (table.type.kind !== 'map') return unrecognised(map);
  if (!(await readInteger(table))) return;
  const expunged = await readInteger(await viewing.global('sync.expunged'));
  const { length, entries } = await openMap(viewing.runtime, table, table.type);
  let count = 0;
  for await (const batch of entries(MAX_SEARCH_BYTES)) {
    for (const [key, slot] of batch) {
      viewing.step();
      count++;
      const address = await integer(await pointee(slot), 'p.v', 'p');
      if (address && address !== expunged) yield [key, valueAt(map.heap, key.type, address)];
    }
  }
  // The search gave up, so what was found would pass for all there is.
  if (count < length) unrecognised(map);
}
