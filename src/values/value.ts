import type { Func } from '../binary/code.js';
import { amend, type Field, type SliceType, type Type, VOID } from '../binary/types.js';
import { decodeSigned, decodeUnsigned, encodeInteger } from '../support/bytes.js';
import { SondeError } from '../support/errors.js';
import { type Memory, readPointer, readPointers } from '../target/memory.js';
import { LocalMemory } from './local-memory.js';

/** What an expression named. An `address`, such as `&x`, is shown without what it points at. */
export type Origin = 'constant' | 'register' | 'address';

/** A typed place. Nothing has been read from it yet. */
export interface Value {
  readonly type: Type;
  /** Holds its own bytes: the target, pieces of registers, or a buffer of ours. */
  readonly storage: Memory;
  readonly address: bigint;
  /** Holds what its pointers point at. */
  readonly heap: Memory;
  readonly bits?: Field['bits'];
  readonly origin?: Origin;
  /** For a map that was resliced. */
  readonly skippedEntries?: number;
  /** A slice whose end was written out, and which the limit on elements does not cut. */
  readonly isWantedWhole?: boolean;
  /** What an interface of our own making holds. */
  readonly boxed?: Value;
  /** Set on a function that an expression named, and on a method with its receiver. */
  readonly named?: { readonly fn: Func; readonly receiver?: () => Promise<Value> };
  /** The fields or elements that a literal spelt out, by offset. Each has its own heap. */
  readonly members?: ReadonlyMap<number, Value>;
}

export interface Header {
  readonly base: bigint;
  readonly length: number;
  readonly capacity: number;
}

export type Complex = readonly [real: number, imaginary: number];

/** No address space that Go runs in holds more. */
const MAX_LENGTH = 1n << 48n;
const LONG_READ = 1 << 16;

export function valueAt(memory: Memory, type: Type, address: bigint): Value {
  return { type, storage: memory, address, heap: memory };
}

/** A result of ours, which exists nowhere in the target. */
export function computedValue(heap: Memory, type: Type, bytes: Buffer): Value {
  return { type, storage: new LocalMemory(heap.format, bytes), address: 0n, heap };
}

export function integerValue(heap: Memory, type: Type, integer: bigint): Value {
  return computedValue(heap, type, encodeInteger(integer, type.size, heap.format));
}

export function floatValue(heap: Memory, type: Type, float: number): Value {
  return computedValue(heap, type, encodeFloat(heap, float, type.size));
}

export function complexValue(heap: Memory, type: Type, parts: Complex): Value {
  const encoded = parts.map((part) => encodeFloat(heap, part, type.size / 2));
  return computedValue(heap, type, Buffer.concat(encoded));
}

function encodeFloat({ format }: Memory, float: number, size: number): Buffer {
  const bytes = Buffer.alloc(size);
  if (size === 4) bytes.writeFloatBE(float);
  else if (size === 8) bytes.writeDoubleBE(float);
  else throw new SondeError(`cannot compute with a float of ${size} bytes`);
  return format.littleEndian ? bytes.reverse() : bytes;
}

/** A string or slice header. */
export function wordsValue(heap: Memory, type: Type, words: readonly bigint[]): Value {
  const { format } = heap;
  const encoded = words.map((word) => encodeInteger(word, format.pointerSize, format));
  return computedValue(heap, type, Buffer.concat(encoded));
}

export function stringValue({ format }: Memory, type: Type, text: Buffer): Value {
  return wordsValue(new LocalMemory(format, text), type, [0n, BigInt(text.length)]);
}

export function sliceValue({ format }: Memory, type: SliceType, contents: Buffer): Value {
  // Address 0 would make an empty one nil.
  const heap = new LocalMemory(format, Buffer.concat([Buffer.alloc(1), contents]));
  const length = BigInt(contents.length / type.element.size);
  return wordsValue(heap, type, [1n, length, length]);
}

/** Whether `address` is one that the program could use. */
export function isInTarget({ storage, heap }: Value): boolean {
  return storage === heap && !(storage instanceof LocalMemory);
}

export function partOf(value: Value, type: Type, offset: number | bigint): Value {
  const member = type.size > 0 && value.members?.get(Number(offset));
  if (member) return member;
  return {
    type,
    storage: value.storage,
    heap: value.heap,
    address: value.address + BigInt(offset),
  };
}

export function fieldOf(struct: Value, field: Field): Value {
  const part = partOf(struct, field.type, field.offset);
  return field.bits && !struct.members?.has(field.offset) ? { ...part, bits: field.bits } : part;
}

export function readBytes({ storage, address, type }: Value): Promise<Buffer> {
  return storage.read(address, type.size);
}

/** Also reads a boolean, and anything that is one pointer. */
export async function readInteger(value: Value): Promise<bigint> {
  const { storage, address, type, bits } = value;
  const { format } = storage;
  const isSigned = type.kind === 'int';
  if (!bits) return (isSigned ? decodeSigned : decodeUnsigned)(await readBytes(value), format);
  const size = Math.ceil((bits.offset + bits.size) / 8);
  const unit = decodeUnsigned(await storage.read(address, size), format);
  const shift = format.littleEndian ? bits.offset : size * 8 - bits.offset - bits.size;
  return (isSigned ? BigInt.asIntN : BigInt.asUintN)(bits.size, unit >> BigInt(shift));
}

export async function readFloat(value: Value): Promise<number> {
  const bytes = Buffer.from(await readBytes(value));
  if (value.storage.format.littleEndian) bytes.reverse();
  if (bytes.length === 4) return bytes.readFloatBE();
  if (bytes.length === 8) return bytes.readDoubleBE();
  throw new SondeError(`cannot read a float of ${bytes.length} bytes`);
}

export function complexParts(value: Value): [real: Value, imaginary: Value] {
  const size = value.type.size / 2;
  const name = `float${size * 8}`;
  const type = amend(VOID, { kind: 'float', name, realName: name, size });
  return [partOf(value, type, 0), partOf(value, type, size)];
}

export function readComplex(value: Value): Promise<Complex> {
  const [real, imaginary] = complexParts(value);
  return Promise.all([readFloat(real), readFloat(imaginary)]);
}

/** Of a string or a slice. It needs no capacity, which optimised code often drops. */
export async function readExtent({ storage, address }: Value): Promise<Omit<Header, 'capacity'>> {
  const [base = 0n, length = 0n] = await readPointers(storage, address, 2);
  return { base, length: checkedLength(storage, length, 'length') };
}

/** Of a string or a slice. */
export async function readHeader(value: Value): Promise<Header> {
  const { storage, address, type } = value;
  const { base, length } = await readExtent(value);
  if (type.kind !== 'slice') return { base, length, capacity: length };
  const word = await readPointer(storage, address + BigInt(2 * storage.format.pointerSize));
  const capacity = checkedLength(storage, word, 'capacity');
  if (capacity < length)
    throw new SondeError(`impossible capacity ${capacity} for length ${length}`);
  return { base, length, capacity };
}

function checkedLength({ format }: Memory, word: bigint, what: string): number {
  const signed = BigInt.asIntN(format.pointerSize * 8, word);
  if (signed < 0n || signed > MAX_LENGTH) throw new SondeError(`impossible ${what} ${signed}`);
  return Number(signed);
}

/** All the bytes that a string or a slice points at. */
export async function readContents(value: Value): Promise<Buffer> {
  const { type } = value;
  const { base, length } = await readExtent(value);
  return readLong(value.heap, base, length * (type.kind === 'slice' ? type.element.size : 1));
}

/** Tries both ends first, so that a garbage length fails at once. */
export async function readLong(memory: Memory, start: bigint, length: number): Promise<Buffer> {
  if (length > LONG_READ) {
    await Promise.all([memory.read(start, 1), memory.read(start + BigInt(length - 1), 1)]);
  }
  return memory.read(start, length);
}

export async function dereference(pointer: Value, element: Type): Promise<Value> {
  const address = await readPointer(pointer.storage, pointer.address);
  if (address === 0n) throw new SondeError('nil pointer dereference');
  return valueAt(pointer.heap, element, address);
}
