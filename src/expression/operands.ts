// An operand is a typed value or an untyped constant. This is the way from one to the other.

import { predeclaredType, type Type } from '../binary/types.js';
import { SondeError } from '../support/errors.js';
import type { Memory } from '../target/memory.js';
import {
  complexValue,
  floatValue,
  integerValue,
  readInteger,
  stringValue,
  type Value,
} from '../values/value.js';
import { type Constant, isReal } from './constants.js';

/**
 * In `1 << n` the 1 takes the type that the context gives it. Until one does, it is an `int`, and
 * `retype` can work the result out again as another type.
 */
export type Operand = Value | (Constant & { readonly retype?: (type: Type) => Promise<Operand> });

const DEFAULT_TYPES = {
  bool: 'bool',
  string: 'string',
  integer: 'int',
  rune: 'int32',
  float: 'float64',
  complex: 'complex128',
};
const NILABLE = ['pointer', 'unsafe-pointer', 'slice', 'map', 'chan', 'func', 'interface'];

export function isConstant(operand: Operand): operand is Exclude<Operand, Value> {
  return 'constant' in operand;
}

export function isNilConstant(operand: Operand): boolean {
  return isConstant(operand) && operand.constant === 'nil';
}

export function isIntegerType({ kind }: Type): boolean {
  return kind === 'int' || kind === 'uint';
}

function wrapAround({ kind, size }: Type, integer: bigint): bigint {
  return (kind === 'int' ? BigInt.asIntN : BigInt.asUintN)(size * 8, integer);
}

export function describeType(operand: Operand): string {
  if (!isConstant(operand)) return operand.type.name;
  return operand.constant === 'nil' ? 'nil' : `untyped ${operand.constant}`;
}

export function builtinType(memory: Memory, name: string): Type {
  const type = predeclaredType(name, memory.format.pointerSize);
  if (!type) throw new Error(`${name} is not predeclared`);
  return type;
}

/** Gives a constant the type that Go would, where nothing asks for another. */
export function toValue(memory: Memory, operand: Operand): Value {
  if (!isConstant(operand)) return operand;
  if (operand.constant === 'nil') throw new SondeError('nil has no type here');
  return constantAs(memory, operand, builtinType(memory, DEFAULT_TYPES[operand.constant]));
}

/** Lets a shifted constant take an integer type that its context asks for. */
export async function inContext(operand: Operand, type: Type): Promise<Operand> {
  return isConstant(operand) && operand.retype && isIntegerType(type)
    ? operand.retype(type)
    : operand;
}

/** Fails unless the type can represent the constant. */
export function constantAs(memory: Memory, constant: Constant, type: Type): Value {
  if (constant.constant === 'nil') {
    if (NILABLE.includes(type.kind)) return integerValue(memory, type, 0n);
  } else if (constant.constant === 'bool') {
    if (type.kind === 'bool') return integerValue(memory, type, BigInt(constant.truth));
  } else if (constant.constant === 'string') {
    if (type.kind === 'string') return stringValue(memory, type, constant.bytes);
  } else if (type.kind === 'complex') {
    const { number, imaginary } = constant;
    return complexValue(memory, type, [number.toNumber(), imaginary?.toNumber() ?? 0]);
  } else if (type.kind === 'float' && isReal(constant)) {
    return floatValue(memory, type, constant.number.toNumber());
  } else if (isIntegerType(type) && isReal(constant) && constant.number.isInteger) {
    const integer = constant.number.numerator;
    if (wrapAround(type, integer) !== integer) {
      throw new SondeError(`the constant ${integer} overflows ${type.name}`);
    }
    return integerValue(memory, type, integer);
  }
  throw new SondeError(`cannot use ${describeType(constant)} as ${type.name}`);
}

export async function integerOf(operand: Operand): Promise<bigint> {
  if (!isConstant(operand) && isIntegerType(operand.type)) return readInteger(operand);
  if ('number' in operand && isReal(operand) && operand.number.isInteger) {
    return operand.number.numerator;
  }
  throw new SondeError(`expected an integer, found ${describeType(operand)}`);
}

export async function truthOf(operand: Operand): Promise<boolean> {
  if (!isConstant(operand) && operand.type.kind === 'bool')
    return (await readInteger(operand)) !== 0n;
  if ('truth' in operand) return operand.truth;
  throw new SondeError(`expected a boolean, found ${describeType(operand)}`);
}

export function undefinedOn(operator: string, typeName: string): SondeError {
  return new SondeError(`operator ${operator} is not defined on ${typeName}`);
}
