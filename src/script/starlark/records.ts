// The API's structs and slices, as Starlark values over their JSON.

import { hex } from '../../support/bytes.js';
import { quoteString } from '../../values/go-text.js';
import { elementTypeOf, type Field, fieldsOf, KINDS, qualified } from './api-shapes.js';
import { HostObject, typeOf, type Value } from './objects.js';
import type { Wire } from './services.js';

/** Makes the value of a `Variable`, which has more to it than its fields. */
type VariableMaker = (variable: Wire) => Value;

/** Scripts for Delve get these as strings. */
const FLAG_TYPES = ['VariableFlags', 'WatchType'];
const INTEGER = /^u?int\d*$/;
const MAP = 'map[string]';

export class ApiRecord extends HostObject {
  constructor(
    type: string,
    private readonly fields: readonly Field[],
    readonly wire: Wire,
    private readonly makeVariable: VariableMaker,
  ) {
    super('record', type);
  }

  text(): string {
    return `${this.type}{${describeFields(this.fields, this.wire)}}`;
  }

  override names(): string[] {
    return this.fields.map(({ name }) => name);
  }

  override attribute(name: string): Value | undefined {
    const field = findField(this.fields, name);
    if (!field) return undefined;
    return fromWire(field.type, readField(this.wire, field), this.makeVariable);
  }

  override assign(name: string, value: Value): void {
    const field = findField(this.fields, name);
    if (!field) throw new Error(`${this.type} has no field ${name}`);
    writeField(this.wire, field, value);
  }
}

class ApiList extends HostObject {
  private readonly elements: ArrayLike<unknown>;

  constructor(
    private readonly listType: string,
    readonly wire: unknown,
    private readonly makeVariable: VariableMaker,
  ) {
    super('sequence', qualified(listType));
    this.elements = elementsOf(wire);
  }

  text(): string | Buffer {
    return Buffer.isBuffer(this.elements) ? this.elements : describe(this.listType, this.wire);
  }

  override size(): number {
    return this.elements.length;
  }

  override element(index: number): Value {
    return fromWire(elementTypeOf(this.listType) ?? '', this.elements[index], this.makeVariable);
  }
}

export function fromWire(type: string, wire: unknown, makeVariable: VariableMaker): Value {
  if (type.startsWith('*')) return wire ? fromWire(type.slice(1), wire, makeVariable) : null;
  if (type === 'string') return String(wire ?? '');
  if (type === 'bool') return Boolean(wire);
  if (INTEGER.test(type)) return integerOf(wire);
  if (type === 'Kind') return KINDS[Number(wire ?? 0)] ?? 'invalid';
  if (FLAG_TYPES.includes(type)) return String(wire ?? 0);
  if (type === 'Variable') return makeVariable(wire as Wire);
  if (elementTypeOf(type)) return new ApiList(type, wire, makeVariable);
  if (type.startsWith(MAP)) {
    const convert = (entry: unknown): Value =>
      fromWire(type.slice(MAP.length), entry, makeVariable);
    return new Map(Object.entries(wire ?? {}).map(([key, entry]) => [key, convert(entry)]));
  }
  const fields = fieldsOf(type);
  return fields ? new ApiRecord(qualified(type), fields, (wire ?? {}) as Wire, makeVariable) : null;
}

export function writeField(holder: Wire, field: Field, value: Value): void {
  const wire = toWire(field.type, value, field.name);
  if (field.isEmbedded) Object.assign(holder, wire);
  else holder[keyIn(holder, field)] = wire;
}

function toWire(type: string, value: Value, name: string): unknown {
  const plain = type.replace(/^\*/, '');
  const [fields, elementType] = [fieldsOf(plain), elementTypeOf(plain)];
  const isOurs = value instanceof ApiRecord || value instanceof ApiList;
  if (value === null) return undefined;
  if (isOurs && value.type === qualified(plain)) return structuredClone(value.wire);
  if (plain === 'string' && typeOf(value) === 'string') return String(value);
  if (plain === 'bool' && typeof value === 'boolean') return value;
  if (FLAG_TYPES.includes(plain) && typeof value === 'string' && /^\d+$/.test(value)) {
    return Number(value);
  }
  if ((INTEGER.test(plain) || FLAG_TYPES.includes(plain)) && typeof value === 'bigint') {
    return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  }
  if (elementType && Array.isArray(value)) {
    return value.map((element) => toWire(elementType, element, `an element of ${name}`));
  }
  if (plain.startsWith(MAP) && value instanceof Map) {
    const convert = (entry: Value): unknown => toWire(plain.slice(MAP.length), entry, name);
    return Object.fromEntries([...value].map(([key, entry]) => [String(key), convert(entry)]));
  }
  if (fields && value instanceof Map) {
    const wire: Wire = {};
    for (const [key, entry] of value) {
      const field = findField(fields, String(key));
      if (!field) throw new Error(`${qualified(plain)} has no field ${key}`);
      writeField(wire, field, entry);
    }
    return wire;
  }
  throw new Error(`${name} must be ${qualified(plain)}, not ${typeOf(value)}`);
}

export function integerOf(wire: unknown): bigint {
  return BigInt((wire ?? 0) as number | bigint);
}

function findField(fields: readonly Field[], name: string): Field | undefined {
  const promoted = fields.flatMap((field) => (field.isEmbedded && fieldsOf(field.type)) || []);
  return [...fields, ...promoted].find((field) => field.name === name);
}

function keyIn(holder: Wire, { key }: Field): string {
  const folded = key.toLowerCase();
  return Object.keys(holder).find((other) => other.toLowerCase() === folded) ?? key;
}

function readField(holder: Wire, field: Field): unknown {
  return field.isEmbedded ? holder : holder[keyIn(holder, field)];
}

/** JSON has bytes in base64. */
function elementsOf(wire: unknown): ArrayLike<unknown> {
  return typeof wire === 'string' ? Buffer.from(wire, 'base64') : ((wire ?? []) as unknown[]);
}

function describeFields(fields: readonly Field[], wire: Wire): string {
  return fields
    .map((field) => `${field.name}:${describe(field.type, readField(wire, field))}`)
    .join(', ');
}

/** As Go's `%#v`, but a pointer shows what it points at. */
function describe(type: string, wire: unknown): string {
  const [name, fields, elementType] = [qualified(type), fieldsOf(type), elementTypeOf(type)];
  if (type.startsWith('*')) return wire ? `&${describe(type.slice(1), wire)}` : `(${name})(nil)`;
  if (type === 'string') return quoteString(Buffer.from(String(wire ?? '')));
  if (type === 'bool') return String(Boolean(wire));
  if (type.startsWith('int')) return String(wire ?? 0);
  if (/^uint|^Kind$/.test(type) || FLAG_TYPES.includes(type)) return hex(integerOf(wire));
  if (fields) return `${name}{${describeFields(fields, (wire ?? {}) as Wire)}}`;
  if (!wire) return `${type === 'any' ? 'interface {}' : name}(nil)`;
  const parts = elementType
    ? Array.from(elementsOf(wire), (element) => describe(elementType, element))
    : Object.entries(wire).map(
        ([key, entry]) => `${describe('string', key)}:${describe(type.slice(MAP.length), entry)}`,
      );
  return `${name}{${parts.join(', ')}}`;
}
