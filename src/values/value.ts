import { amend, type Field, type Type, VOID } from '../binary/types.js';
import { decodeSigned, decodeUnsigned, encodeInteger } from '../support/bytes.js';
import { SondeError } from '../support/errors.js';
import { type Memory, readPointer, readPointers } from '../target/memory.js';
import { LocalMemory } from './local-memory.js';

/** A typed place. Nothing has been read from it yet. */
export interface Value {
  readonly type: Type;
  /** Holds its own bytes: the target, pieces of registers, or a buffer of ours. */
  readonly storage: Memory;
  readonly address: bigint;
  /** Holds what its pointers point at. */
  readonly heap: Memory;
  readonly bits?: Field['bits'];
  /** Set when it was named as one of these. */
  readonly origin?: 'constant' | 'register';
  /** For a map that was resliced. */
  readonly skippedEntries?: number;
  /** What an interface of our own making holds. */
  readonly boxed?: Value;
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

/** Of a string or a slice. */
export async function readHeader({ storage, address, type }: Value): Promise<Header> {
  const words = await readPointers(storage, address, type.kind === 'slice' ? 3 : 2);
  const [base = 0n, length = 0n, capacity = length] = words;
  const signed = (word: bigint): bigint => BigInt.asIntN(storage.format.pointerSize * 8, word);
  if (signed(length) < 0n || length > MAX_LENGTH) {
    throw new SondeError(`impossible length ${signed(length)}`);
  }
  if (signed(capacity) < length || capacity > MAX_LENGTH) {
    throw new SondeError(`impossible capacity ${signed(capacity)} for length ${length}`);
  }
  return { base, length: Number(length), capacity: Number(capacity) };
}

export async function readString(value: Value): Promise<Buffer> {
  const { base, length } = await readHeader(value);
  return value.heap.read(base, length);
}

export async function dereference(pointer: Value, element: Type): Promise<Value> {
  const address = await readPointer(pointer.storage, pointer.address);
  if (address === 0n) throw new SondeError('nil pointer dereference');
  return valueAt(pointer.heap, element, address);
}
