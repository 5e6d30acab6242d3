// Looks through a variable, by its type, for the objects that goroutines wait for.

import type { MapType, Type } from '../../binary/types.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import { getOrCreate } from '../../support/collections.js';
import { ignoreFailure } from '../../support/errors.js';
import { firstEntries, openMap, unwrapInterface } from '../../values/containers.js';
import { quoteString } from '../../values/go-text.js';
import {
  fieldOf,
  isInTarget,
  partOf,
  readExtent,
  readInteger,
  type Value,
  valueAt,
} from '../../values/value.js';
import { readText } from '../../values/views/parts.js';
import { keyOf, TYPE_NAMES } from './awaited.js';
import type { ObjectKind } from './explanation.js';

export interface Finding {
  /** The object's. */
  readonly key: string;
  /** What to put after the variable's name, such as `.queues[2]`. */
  readonly path: string;
}

/** How many pointers, slices and maps a path may go through. */
const MAX_HOPS = 3;
const MAX_ELEMENTS = 64;
const MAX_MAP_BYTES = 1 << 16;
/** How many places behind pointers one search may read. */
const BUDGET = 100_000;
const KINDS = new Map<string, ObjectKind>(
  Object.entries(TYPE_NAMES).map(([kind, name]) => [name, kind as ObjectKind]),
);

export class ObjectSearch {
  isPartial = false;
  private budget = BUDGET;
  /** A crowd of goroutines mostly points at the same few things. */
  private readonly searched = new Map<string, Promise<Finding[]>>();
  private readonly promising = Array.from({ length: MAX_HOPS + 1 }, () => new Map<Type, boolean>());

  constructor(
    private readonly runtime: GoRuntime,
    private readonly wanted: ReadonlySet<string>,
  ) {}

  /** False if no value of the type needs to be read. */
  mayHold(type: Type, hops = MAX_HOPS): boolean {
    const known = this.promising[hops];
    if (!known) return false;
    return getOrCreate(known, type, () => {
      if (type.kind === 'chan' || type.kind === 'interface' || KINDS.has(type.name)) return true;
      if (type.kind === 'array') return this.mayHold(type.element, hops);
      if (type.kind !== 'struct') return 'element' in type && this.mayHold(type.element, hops - 1);
      const isOpaque = type.isC || type.name.startsWith('runtime.');
      return !isOpaque && type.fields.some((field) => this.mayHold(field.type, hops));
    });
  }

  /** The shortest path to each object. What cannot be read holds nothing. */
  async within(value: Value, hops = MAX_HOPS): Promise<Finding[]> {
    if (!this.mayHold(value.type, hops)) return [];
    const kind = isInTarget(value) && KINDS.get(value.type.name);
    const own = kind ? this.match(kind, value.address) : [];
    const found = [...own, ...((await this.inParts(value, hops).catch(ignoreFailure)) ?? [])];
    if (found.length < 2) return found;
    found.sort((left, right) => right.path.length - left.path.length);
    return [...new Map(found.map((finding) => [finding.key, finding])).values()];
  }

  private async inParts(value: Value, hops: number): Promise<Finding[]> {
    const { type } = value;
    switch (type.kind) {
      case 'chan':
        return this.match('channel', await readInteger(value));
      case 'struct':
        return this.inEach(
          type.fields
            .filter(({ name, type: part }) => name !== '_' && this.mayHold(part, hops))
            .map((field) => [`.${field.name}`, fieldOf(value, field)]),
          hops,
        );
      case 'array':
        return this.inElements(value, type.element, type.length, hops);
      case 'pointer': {
        const target = valueAt(value.heap, type.element, await readInteger(value));
        return this.once(target, hops, () => this.within(target, hops - 1));
      }
      case 'slice': {
        const { base, length } = await readExtent(value);
        const first = valueAt(value.heap, type, base);
        const search = (): Promise<Finding[]> =>
          this.inElements(first, type.element, length, hops - 1);
        return this.once(first, `${hops} ${length}`, search);
      }
      case 'map': {
        const table = valueAt(value.heap, type, await readInteger(value));
        return this.once(table, hops, () => this.inMap(value, type, hops - 1));
      }
      case 'interface': {
        const content = await unwrapInterface(this.runtime, value, type);
        if (!content) return [];
        const isBoxed = !['pointer', 'chan', 'map'].includes(content.type.kind);
        const found = await this.within(content, isBoxed ? hops - 1 : hops);
        // A field can be selected straight from an interface.
        return found.map(({ key, path }) => ({
          key,
          path: path.startsWith('.') ? path : `.(data)${path}`,
        }));
      }
      default:
        return [];
    }
  }

  private inElements(start: Value, type: Type, length: number, hops: number): Promise<Finding[]> {
    const elements = Array.from(
      { length: Math.min(length, MAX_ELEMENTS) },
      (_, index): [string, Value] => [`[${index}]`, partOf(start, type, index * type.size)],
    );
    return this.inEach(elements, hops);
  }

  /** Only strings and integers can be written as keys. */
  private async inMap(value: Value, type: MapType, hops: number): Promise<Finding[]> {
    if (!['string', 'int', 'uint'].includes(type.key.kind)) return [];
    const map = await openMap(this.runtime, value, type);
    const entries = await firstEntries(map, MAX_ELEMENTS, MAX_MAP_BYTES);
    const found = entries.map(async ([key, element]) => {
      const findings = await this.within(element, hops);
      const index = findings.length > 0 && (await spellKey(key));
      return index ? prefixed(`[${index}]`, findings) : [];
    });
    return (await Promise.all(found)).flat();
  }

  private async inEach(parts: [step: string, part: Value][], hops: number): Promise<Finding[]> {
    const found = parts.map(async ([step, part]) => prefixed(step, await this.within(part, hops)));
    return (await Promise.all(found)).flat();
  }

  private async once(
    { type, address }: Value,
    extent: number | string,
    search: () => Promise<Finding[]>,
  ): Promise<Finding[]> {
    if (address === 0n) return [];
    return getOrCreate(this.searched, `${address} ${extent} ${type.name}`, async () => {
      this.isPartial = --this.budget < 0;
      return this.isPartial ? [] : search();
    });
  }

  private match(kind: ObjectKind, address: bigint): Finding[] {
    const key = keyOf({ kind, address });
    return this.wanted.has(key) ? [{ key, path: '' }] : [];
  }
}

function prefixed(step: string, findings: readonly Finding[]): Finding[] {
  return findings.map(({ key, path }) => ({ key, path: step + path }));
}

async function spellKey(key: Value): Promise<string | undefined> {
  if (key.type.kind !== 'string') return String(await readInteger(key));
  const { bytes, length } = await readText(key);
  return bytes.length === length ? quoteString(bytes) : undefined;
}
