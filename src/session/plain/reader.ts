// Reads a value whole, as JavaScript data. It gives all of it, or says which part it could not.

import { isUtf8 } from 'node:buffer';
import type { InterfaceType, MapType, Type } from '../../binary/types.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import { failureMessage, SondeError } from '../../support/errors.js';
import { openChannel, openMap, unwrapInterface } from '../../values/containers.js';
import { Loader } from '../../values/load.js';
import { isCString } from '../../values/scalars.js';
import {
  fieldOf,
  partOf,
  readExtent,
  readInteger,
  readLong,
  type Value,
  valueAt,
} from '../../values/value.js';
import { BRIEF_LIMITS, type Variable } from '../../values/variable.js';

export type Plain =
  | null
  | boolean
  | number
  | bigint
  | string
  | Uint8Array
  | Plain[]
  | Map<Plain, Plain>
  | { [field: string]: Plain };

export class PartMissingError extends SondeError {
  constructor(
    readonly path: string,
    reason: string,
  ) {
    super(`cannot read ${path.length > 200 ? `${path.slice(0, 200)}...` : path}: ${reason}`);
  }
}

const MAX_BYTES = 64 << 20;
/** Only a pointer or interface that leads back to itself makes a longer chain. */
const MAX_INDIRECTIONS = 100;

export class PlainReader {
  readonly scalars: Loader;
  /** Filled or being filled, so that a cycle in the program is one in the result. */
  private readonly containers = new Map<string, Plain>();
  private failure: { error: unknown } | undefined;
  private values = 0;
  private bytes = 0;

  constructor(
    private readonly runtime: GoRuntime,
    private readonly limit: number,
    private readonly signal?: AbortSignal,
  ) {
    this.scalars = new Loader(runtime, { ...BRIEF_LIMITS, maxStringLen: MAX_BYTES });
  }

  async whole(value: Value, path: string): Promise<Plain> {
    const plain = await this.read(value, path);
    if (!this.failure) return plain;
    throw this.failure.error;
  }

  /** Never rejects, so that no read is still under way when the program runs again. */
  private async read(value: Value, path: string): Promise<Plain> {
    if (this.failure) return null;
    try {
      this.signal?.throwIfAborted();
      return await this.contentOf(value, path, 0).catch((error: unknown) => {
        throw new PartMissingError(path, failureMessage(error));
      });
    } catch (error) {
      this.failure ??= { error };
      return null;
    }
  }

  private async contentOf(value: Value, path: string, indirections: number): Promise<Plain> {
    const { type, heap } = value;
    if (indirections > MAX_INDIRECTIONS) throw new SondeError('it leads only to itself');
    if (type.kind === 'pointer') {
      const address = await readInteger(value);
      if (address === 0n) return null;
      if (type.element.kind === 'void') return address;
      if (!isCString(type) || value.origin === 'address')
        return this.contentOf(valueAt(heap, type.element, address), path, indirections + 1);
    }
    if (isCString(type)) return scalarOf(await this.scalars.load(path, value));
    switch (type.kind) {
      case 'interface':
        return this.interfaceContent(value, type, path, indirections);
      case 'struct':
        return this.structContent(value, path);
      case 'array':
        return this.elements(value, type.element, type.length, path);
      case 'slice': {
        const { base, length } = await readExtent(value);
        return this.elements(valueAt(heap, type.element, base), type.element, length, path);
      }
      case 'map':
        return this.mapContent(value, type, path);
      case 'chan': {
        const channel = await openChannel(this.runtime, value, type);
        return channel ? { length: channel.length, capacity: channel.capacity } : null;
      }
      case 'string':
        this.spendBytes((await readExtent(value)).length);
    }
    return scalarOf(await this.scalars.load(path, value));
  }

  private async interfaceContent(
    value: Value,
    type: InterfaceType,
    path: string,
    indirections: number,
  ): Promise<Plain> {
    const held = await unwrapInterface(this.runtime, value, type);
    if (!held) return null;
    // An interface that holds a nil pointer is not nil, and must not look it.
    return (await this.contentOf(held, path, indirections + 1)) ?? { nil: held.type.name };
  }

  private structContent(value: Value, path: string): Promise<Plain> {
    const { type } = value;
    const fields = (type.kind === 'struct' ? type.fields : []).filter(({ name }) => name !== '_');
    // Made with its keys, since assigning would not create one called `__proto__`.
    const struct: Record<string, Plain> = Object.fromEntries(
      fields.map(({ name }) => [name, null]),
    );
    return this.once(value, `struct ${type.name}`, struct, async () => {
      if (Object.keys(struct).length < fields.length)
        throw new SondeError('several of its fields have no name; evaluate their members');
      this.spendValues(fields.length);
      const fill = fields.map(async (field) => {
        struct[field.name] = await this.read(fieldOf(value, field), `${path}.${field.name}`);
      });
      await Promise.all(fill);
    });
  }

  private async elements(
    first: Value,
    element: Type,
    length: number,
    path: string,
  ): Promise<Plain> {
    const isBytes = element.kind === 'uint' && element.size === 1;
    if (isBytes && !first.members) {
      this.spendBytes(length);
      return new Uint8Array(length ? await readLong(first.storage, first.address, length) : []);
    }
    const list: Plain[] = [];
    const filled = await this.once(first, `${length} of ${element.name}`, list, async () => {
      this.spendValues(length);
      const reading = Array.from({ length }, (_, index) =>
        this.read(partOf(first, element, index * element.size), `${path}[${index}]`),
      );
      for (const item of await Promise.all(reading)) list.push(item);
    });
    return isBytes ? Uint8Array.from(list, Number) : filled;
  }

  private async mapContent(value: Value, type: MapType, path: string): Promise<Plain> {
    const { base, length, entries } = await openMap(this.runtime, value, type);
    const map = new Map<Plain, Plain>();
    if (length === 0) return map;
    return this.once(valueAt(value.heap, type, base), `map of ${length}`, map, async () => {
      this.spendValues(2 * length);
      const found: [Value, Value][] = [];
      for await (const batch of entries()) {
        for (const entry of batch) found.push(entry);
        if (found.length >= length) break;
      }
      if (found.length !== length)
        throw new SondeError(`it has ${length} entries, and ${found.length} were found`);
      const reading = found.map(async ([keyValue, element]) => {
        const key = await this.read(keyValue, `a key of ${path}`);
        return [key, await this.read(element, `${path}[${nameOfKey(key)}]`)] as const;
      });
      for (const [key, element] of await Promise.all(reading)) map.set(key, element);
      if (map.size < length)
        throw new SondeError('some of its keys differ in Go, and would be the same in JavaScript');
    });
  }

  private async once(
    { storage, address }: Value,
    shape: string,
    container: Plain,
    fill: () => Promise<void>,
  ): Promise<Plain> {
    if (storage === this.runtime.memory) {
      const identity = `${shape} at ${address}`;
      const known = this.containers.get(identity);
      if (known) return known;
      this.containers.set(identity, container);
    }
    await fill();
    return container;
  }

  private spendValues(count: number): void {
    this.values += count;
    if (this.values <= this.limit) return;
    throw new SondeError(
      `the whole has more than ${this.limit} parts; evaluate less of it, or raise "limit"`,
    );
  }

  private spendBytes(count: number): void {
    this.bytes += count;
    if (this.bytes <= MAX_BYTES) return;
    throw new SondeError(`the whole has more than ${MAX_BYTES >> 20} MiB; evaluate a slice of it`);
  }
}

function nameOfKey(key: Plain): string {
  if (typeof key === 'string') return JSON.stringify(key);
  return typeof key === 'object' ? '...' : String(key);
}

function floatOf(text = ''): number {
  return Number(text.replace('Inf', 'Infinity'));
}

/** Of a variable that holds no others. */
export function scalarOf(variable: Variable): Plain {
  const { kind, value, basicType = '', children, bytes = Buffer.alloc(0) } = variable;
  if (variable.unreadable) throw new SondeError(variable.unreadable);
  switch (kind) {
    case 'bool':
      return value === 'true';
    case 'int':
    case 'uint':
      return /^(u?int(8|16|32)|byte|rune)$/.test(basicType) ? Number(value) : BigInt(value);
    case 'float':
      return floatOf(value);
    case 'complex':
      return { real: floatOf(children[0]?.value), imaginary: floatOf(children[1]?.value) };
    case 'string':
      if (bytes.length < variable.length) throw new SondeError('it is too long');
      return isUtf8(bytes) ? bytes.toString() : new Uint8Array(bytes);
    case 'unsafe-pointer':
      return variable.base || null;
    case 'func':
      return value || null;
    default:
      if (value === 'nil') return null;
      throw new SondeError(`its type, ${variable.type || kind}, has no value`);
  }
}
