// From one type to another: by assignment, and by `T(x)`.

import type { Type } from '../binary/types.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { decodeSigned, encodeInteger } from '../support/bytes.js';
import { SondeError } from '../support/errors.js';
import type { Memory } from '../target/memory.js';
import { decodeRunes, encodeRune } from '../values/go-text.js';
import { isCString, readCString } from '../values/scalars.js';
import {
  complexValue,
  floatValue,
  integerValue,
  readBytes,
  readComplex,
  readContents,
  readFloat,
  readInteger,
  sliceValue,
  stringValue,
  type Value,
} from '../values/value.js';
import { contentOf } from './comparisons.js';
import { isReal } from './constants.js';
import {
  constantAs,
  describeType,
  inContext,
  isConstant,
  isIntegerType,
  isNilConstant,
  type Operand,
  toValue,
} from './operands.js';

const MAX_C_STRING = 1 << 24;
const RUNE_SIZE = 4;

function isSameType(left: Type, right: Type): boolean {
  if (left.size !== right.size || left.kind !== right.kind) return false;
  return left.name === right.name || (!!left.isC && left.realName === right.realName);
}

/** Go's assignability, except that any value may go into any interface. */
export function isAssignable(from: Type, to: Type): boolean {
  if (isSameType(from, to) || to.kind === 'interface') return true;
  const isLiteral = ({ name }: Type): boolean => /^([*[<]|(map|chan|func|struct)\b)/.test(name);
  const losesDirection = from.kind === 'chan' && /^(<-chan|chan<-)/.test(from.name);
  return (isLiteral(from) || isLiteral(to)) && !losesDirection && haveOneLayout(from, to);
}

/** Whether the types beneath the two names are the same. */
export function haveOneLayout(left: Type, right: Type): boolean {
  if (left.kind !== right.kind || left.size !== right.size) return false;
  if (left.kind === 'struct' && right.kind === 'struct') {
    const spell = ({ fields }: typeof left): string =>
      fields.map(({ name, type }) => `${name} ${type.name}`).join(';');
    return spell(left) === spell(right);
  }
  if (left.kind === 'func') {
    // The debug information does not tell the signature behind a name.
    return left.name === right.name || ![left, right].every(({ name }) => name.startsWith('func('));
  }
  if ('key' in left && 'key' in right && !isSameType(left.key, right.key)) return false;
  return 'element' in left && 'element' in right ? isSameType(left.element, right.element) : true;
}

/** The operand as a value of `type`, if Go would assign it without a conversion. */
export async function assignTo(runtime: GoRuntime, given: Operand, type: Type): Promise<Value> {
  const { memory } = runtime;
  const operand = await inContext(given, type);
  if (isConstant(operand) && (type.kind !== 'interface' || isNilConstant(operand))) {
    return constantAs(memory, operand, type);
  }
  const value = toValue(memory, operand);
  if (isSameType(value.type, type)) return value;
  if (!isAssignable(value.type, type)) {
    throw new SondeError(`cannot use ${value.type.name} as ${type.name}`);
  }
  if (type.kind !== 'interface') return { ...value, type };
  return { ...integerValue(memory, type, 0n), boxed: await contentOf(runtime, value) };
}

export async function convert(runtime: GoRuntime, given: Operand, type: Type): Promise<Value> {
  const { memory } = runtime;
  const operand = await inContext(given, type);
  if (type.kind === 'interface' || isNilConstant(operand)) return assignTo(runtime, operand, type);
  if (isConstant(operand) && 'number' in operand) {
    if (type.kind === 'float' || type.kind === 'complex') return constantAs(memory, operand, type);
    // As in Delve, a constant that does not fit is cut down like a variable would be.
    const { numerator, denominator } = operand.number;
    const fits = isReal(operand) && (denominator === 1n || isIntegerType(type));
    return (fits && fromInteger(memory, numerator / denominator, type)) || refuse(operand, type);
  }
  return (await convertValue(memory, toValue(memory, operand), type)) ?? refuse(operand, type);
}

async function convertValue(memory: Memory, value: Value, type: Type): Promise<Value | undefined> {
  const from = value.type;
  if (isIntegerType(from)) return fromInteger(memory, await readInteger(value), type);
  if (from.kind === 'float' && type.kind === 'float') {
    return floatValue(memory, type, await readFloat(value));
  }
  if (from.kind === 'float' && isIntegerType(type)) {
    const float = await readFloat(value);
    if (!Number.isFinite(float)) throw new SondeError(`${float} has no value as ${type.name}`);
    return integerValue(memory, type, BigInt(Math.trunc(float)));
  }
  if (from.kind === 'complex' && type.kind === 'complex') {
    return complexValue(memory, type, await readComplex(value));
  }
  const isWord = isAddress(from) || ['map', 'chan', 'func'].includes(from.kind);
  if (isWord && (isAddress(type) || isIntegerType(type))) {
    return integerValue(memory, type, await readInteger(value));
  }
  if (haveOneLayout(from, type)) return { ...value, type, origin: undefined };
  if (type.kind === 'string') {
    const text = await textOf(value);
    return text && stringValue(memory, type, text);
  }
  if (from.kind !== 'string' || type.kind !== 'slice' || !isTextUnit(type.element))
    return undefined;
  const text = await readContents(value);
  if (type.element.size === 1) return sliceValue(memory, type, text);
  const runes = decodeRunes(text).map((rune) => encodeInteger(rune, RUNE_SIZE, memory.format));
  return sliceValue(memory, type, Buffer.concat(runes));
}

function fromInteger(memory: Memory, integer: bigint, type: Type): Value | undefined {
  if (isIntegerType(type)) return integerValue(memory, type, integer);
  if (isAddress(type)) return { ...integerValue(memory, type, integer), origin: 'address' };
  if (type.kind === 'string') return stringValue(memory, type, encodeRune(integer));
  return type.kind === 'float' ? floatValue(memory, type, Number(integer)) : undefined;
}

async function textOf(value: Value): Promise<Buffer | undefined> {
  const { type, heap } = value;
  if (isCString(type)) return readCString(value, MAX_C_STRING);
  if ((type.kind !== 'slice' && type.kind !== 'array') || !isTextUnit(type.element)) {
    return undefined;
  }
  const bytes = await (type.kind === 'slice' ? readContents(value) : readBytes(value));
  if (type.element.size === 1) return bytes;
  return Buffer.concat(
    Array.from({ length: bytes.length / RUNE_SIZE }, (_, index) =>
      encodeRune(
        decodeSigned(bytes.subarray(index * RUNE_SIZE).subarray(0, RUNE_SIZE), heap.format),
      ),
    ),
  );
}

function isTextUnit(type: Type): boolean {
  return 'basicName' in type && ['uint8', 'int32'].includes(type.basicName);
}

function isAddress({ kind }: Type): boolean {
  return kind === 'pointer' || kind === 'unsafe-pointer';
}

function refuse(operand: Operand, type: Type): never {
  throw new SondeError(`cannot convert ${describeType(operand)} to ${type.name}`);
}
