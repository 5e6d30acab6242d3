// Reads the values that hold no others.

import type { IntegerType, NamedConstant, Type } from '../binary/types.js';
import { packageOf } from '../goruntime/names.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { ignoreFailure } from '../support/errors.js';
import type { Memory } from '../target/memory.js';
import { decodeExtendedFloat, formatFloat } from './go-text.js';
import {
  complexParts,
  readBytes,
  readFloat,
  readHeader,
  readInteger,
  readLong,
  type Value,
} from './value.js';
import { emptyVariable, type Variable } from './variable.js';

type Content = Partial<Variable>;

/** Divides every page size, so that no read runs past the page where a C string ends. */
const C_STRING_STEP = 256n;
/** How far past the limit to look for a C string's end, to tell how much was left out. */
const C_STRING_LOOKAHEAD = 1 << 16;

export async function integerContent(value: Value, type: IntegerType): Promise<Content> {
  const integer = await readInteger(value);
  const symbol = value.origin === 'constant' ? undefined : nameInteger(type, integer);
  return { value: String(integer), symbol };
}

/** The constant of the type that has this value, or the one-bit constants that add up to it. */
export function nameInteger(type: IntegerType, integer: bigint): string | undefined {
  // Other packages may declare constants of the type too; they come last, and keep their package.
  const prefix = `${packageOf(type.name)}.`;
  const isOwn = ({ name }: NamedConstant): number => Number(name.startsWith(prefix));
  const bare = (name: string): string =>
    name.startsWith(prefix) ? name.slice(prefix.length) : name;
  const constants = type.constants.toSorted((a, b) => isOwn(b) - isOwn(a));
  const exact = constants.find(({ value }) => value === integer);
  if (exact) return bare(exact.name);
  const names: string[] = [];
  let rest = integer;
  for (const { name, value } of constants.toSorted((a, b) => Number(a.value - b.value))) {
    if (value <= 0n || (value & (value - 1n)) !== 0n || (rest & value) === 0n) continue;
    names.push(bare(name));
    rest &= ~value;
  }
  return rest === 0n && names.length > 0 ? names.join('|') : undefined;
}

export async function floatContent({ target }: GoRuntime, value: Value): Promise<Content> {
  const { size, realName } = value.type;
  const isExtended = realName === 'long double' && target.arch.hasExtendedFloat;
  const float = isExtended ? decodeExtendedFloat(await readBytes(value)) : await readFloat(value);
  return { value: formatFloat(float, size) };
}

export async function complexContent(value: Value): Promise<Content> {
  const children = await Promise.all(
    complexParts(value).map(async (part, index) => ({
      ...emptyVariable(index === 0 ? 'real' : 'imaginary', part.type),
      value: formatFloat(await readFloat(part), part.type.size),
    })),
  );
  return { value: `(${children[0]?.value} + ${children[1]?.value}i)`, length: 2, children };
}

export async function stringContent(value: Value, maxLength: number): Promise<Content> {
  const { base, length } = await readHeader(value);
  const bytes = await readLong(value.heap, base, Math.min(length, maxLength));
  return { base, length, bytes, value: bytes.toString() };
}

/** A C `char *` or `char []`. */
export function isCString(type: Type): boolean {
  if (!type.isC || (type.kind !== 'pointer' && type.kind !== 'array')) return false;
  return 'isCharacter' in type.element && type.element.isCharacter === true;
}

/** Up to its NUL, or `maxLength` bytes if that comes first. */
export async function readCString(value: Value, maxLength: number): Promise<Buffer> {
  const { type } = value;
  return type.kind === 'array'
    ? beforeNul(await value.storage.read(value.address, Math.min(type.length, maxLength)))
    : readTerminated(value.heap, await readInteger(value), maxLength);
}

export async function cStringContent(value: Value, maxLength: number): Promise<Content> {
  const base = value.type.kind === 'array' ? value.address : await readInteger(value);
  const whole = await readCString(value, maxLength + C_STRING_LOOKAHEAD);
  const bytes = whole.subarray(0, maxLength);
  return { kind: 'string', base, length: whole.length, bytes, value: bytes.toString() };
}

async function readTerminated(memory: Memory, start: bigint, maxLength: number): Promise<Buffer> {
  const parts: Buffer[] = [];
  for (let at = start; at - start < maxLength; ) {
    const size = C_STRING_STEP - (at % C_STRING_STEP);
    const reading = memory.read(at, Number(size));
    const part = await (at === start ? reading : reading.catch(ignoreFailure));
    if (part) parts.push(part);
    if (!part || part.includes(0)) break;
    at += size;
  }
  return beforeNul(Buffer.concat(parts)).subarray(0, maxLength);
}

function beforeNul(bytes: Buffer): Buffer {
  return bytes.includes(0) ? bytes.subarray(0, bytes.indexOf(0)) : bytes;
}
