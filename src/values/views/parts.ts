// Reading the parts of a value. Each of these throws when the layout is not the one expected.

import { fieldPlace, findFieldPlace } from '../../goruntime/struct-view.js';
import { SondeError } from '../../support/errors.js';
import { quoteString } from '../go-text.js';
import { dereference, partOf, readHeader, readInteger, type Value, valueAt } from '../value.js';

/** The start of a string or of a slice of bytes. */
export interface Text {
  readonly bytes: Buffer;
  readonly length: number;
}

const MAX_TEXT_LENGTH = 256;

export function unrecognised({ type }: Value): never {
  throw new SondeError(`this ${type.name} is damaged, or has a layout that sonde does not know`);
}

export function has({ type }: Value, path: string): boolean {
  return findFieldPlace(type, path) !== undefined;
}

/** The first of the paths that the struct has. Releases of Go name and nest fields differently. */
export function field(value: Value, ...paths: string[]): Value {
  const path = paths.find((candidate) => has(value, candidate)) ?? unrecognised(value);
  const { type, offset } = fieldPlace(value.type, path);
  return partOf(value, type, offset);
}

/** A field that is an integer, a boolean or a pointer. */
export async function integer(value: Value, ...paths: string[]): Promise<bigint> {
  const found = field(value, ...paths);
  const isInteger = /^(u?int|bool|(unsafe-)?pointer)$/.test(found.type.kind);
  return isInteger ? readInteger(found) : unrecognised(value);
}

export async function pointee(pointer: Value): Promise<Value> {
  const { type } = pointer;
  return type.kind === 'pointer' ? dereference(pointer, type.element) : unrecognised(pointer);
}

export async function behindPointer(value: Value): Promise<Value> {
  return value.type.kind === 'pointer' ? pointee(value) : value;
}

/** A slice of more than `limit` is taken for garbage. */
export async function elements(slice: Value, limit: number): Promise<Value[]> {
  if (slice.type.kind !== 'slice') return unrecognised(slice);
  const { element } = slice.type;
  const { base, length } = await readHeader(slice);
  if (length > limit) return unrecognised(slice);
  return Array.from({ length }, (_, index) =>
    valueAt(slice.heap, element, base + BigInt(index * element.size)),
  );
}

export async function readText(value: Value, skipped = 0): Promise<Text> {
  const { type, heap } = value;
  const isText = type.kind === 'string' || (type.kind === 'slice' && type.element.size === 1);
  const header = isText ? await readHeader(value) : unrecognised(value);
  const length = header.length - skipped;
  if (skipped < 0 || length < 0) return unrecognised(value);
  const start = header.base + BigInt(skipped);
  // A length that is garbage seldom ends in readable memory.
  if (length > MAX_TEXT_LENGTH) await heap.read(start + BigInt(length - 1), 1);
  return { bytes: await heap.read(start, Math.min(length, MAX_TEXT_LENGTH)), length };
}

export function joinTexts(parts: readonly (Text | string)[]): Text {
  let joined: Text = { bytes: Buffer.alloc(0), length: 0 };
  for (const part of parts) {
    const text =
      typeof part === 'string'
        ? { bytes: Buffer.from(part), length: Buffer.byteLength(part) }
        : part;
    const isWhole = joined.bytes.length === joined.length;
    const bytes = isWhole ? Buffer.concat([joined.bytes, text.bytes]) : joined.bytes;
    joined = { bytes: bytes.subarray(0, MAX_TEXT_LENGTH), length: joined.length + text.length };
  }
  return joined;
}

export function quote({ bytes, length }: Text): string {
  const rest = length > bytes.length ? `...+${length - bytes.length} more` : '';
  return quoteString(Buffer.concat([bytes, Buffer.from(rest)]));
}

/** Text that Go prints bare, such as a zone's name. It is quoted unless it is a plain word. */
export function word(text: Text): string {
  const quoted = quote(text);
  return /^"[\w+.-]*"$/.test(quoted) ? quoted.slice(1, -1) : quoted;
}
