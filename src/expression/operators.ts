import { SondeError } from '../support/errors.js';
import { type Memory, readPointer } from '../target/memory.js';
import { Rational } from '../values/rational.js';
import {
  floatValue,
  integerValue,
  readFloat,
  readInteger,
  readString,
  stringValue,
  type Value,
} from '../values/value.js';
import { boolConstant, type Constant, integerConstant } from './constants.js';
import {
  constantAs,
  describeType,
  integerOf,
  isConstant,
  isIntegerType,
  type Operand,
  toValue,
  truthOf,
} from './operands.js';

const COMPARISONS = ['==', '!=', '<', '<=', '>', '>='];
const MAX_CONSTANT_SHIFT = 10_000n;

export async function applyUnary(
  memory: Memory,
  operator: string,
  operand: Operand,
): Promise<Operand> {
  if (operator === '!') return boolConstant(!(await truthOf(operand)));
  if (!isConstant(operand) && operand.type.kind === 'float' && operator === '-') {
    return floatValue(memory, operand.type, -(await readFloat(operand)));
  }
  if (operator === '^') {
    const inverted = ~(await integerOf(operand));
    return isConstant(operand)
      ? integerConstant(inverted)
      : integerValue(memory, operand.type, inverted);
  }
  if (operator === '<-') throw new SondeError('receiving from a channel would change the program');
  return applyBinary(memory, operator, integerConstant(0n), operand);
}

/** Every operator but `&&` and `||`, which must not evaluate their right side too early. */
export async function applyBinary(
  memory: Memory,
  operator: string,
  left: Operand,
  right: Operand,
): Promise<Operand> {
  if (operator === '<<' || operator === '>>') return shift(memory, operator, left, right);
  if (isConstant(left) && isConstant(right) && 'number' in left && 'number' in right) {
    return combineNumbers(operator, left, right);
  }
  const typedAs = (operand: Operand, other: Operand): Value =>
    isConstant(operand) && !isConstant(other)
      ? constantAs(memory, operand, other.type)
      : toValue(memory, operand);
  const [first, second] = [typedAs(left, right), typedAs(right, left)];
  if (first.type.name !== second.type.name) {
    throw new SondeError(`mismatched types ${describeType(left)} and ${describeType(right)}`);
  }
  const hasNil = [left, right].some((operand) => isConstant(operand) && operand.constant === 'nil');
  if (COMPARISONS.includes(operator))
    return boolConstant(await compareValues(operator, first, second, hasNil));
  return combineValues(memory, operator, first, second);
}

async function shift(
  memory: Memory,
  operator: string,
  left: Operand,
  right: Operand,
): Promise<Operand> {
  const [integer, count] = await Promise.all([integerOf(left), integerOf(right)]);
  if (count < 0n) throw new SondeError(`negative shift count ${count}`);
  const shifted = (by: bigint): bigint => (operator === '<<' ? integer << by : integer >> by);
  if (!isConstant(left)) return integerValue(memory, left.type, shifted(count > 64n ? 64n : count));
  if (count > MAX_CONSTANT_SHIFT) throw new SondeError(`shift count ${count} is too large`);
  return integerConstant(shifted(count));
}

type NumberConstant = Extract<Constant, { number: Rational }>;

function combineNumbers(operator: string, left: NumberConstant, right: NumberConstant): Constant {
  const [a, b] = [left.number, right.number];
  if (COMPARISONS.includes(operator))
    return boolConstant(compare(operator, a.minus(b).numerator, 0n));
  const kinds = [left.constant, right.constant];
  if (!kinds.includes('float')) {
    const number = new Rational(combineIntegers(operator, a.numerator, b.numerator));
    return { constant: kinds.includes('rune') ? 'rune' : 'integer', number };
  }
  if (operator === '/' && b.numerator === 0n) throw new SondeError('division by zero');
  const method = ({ '+': 'plus', '-': 'minus', '*': 'times', '/': 'over' } as const)[operator];
  if (!method) throw undefinedOn(operator, 'untyped float');
  return { constant: 'float', number: a[method](b) };
}

async function combineValues(
  memory: Memory,
  operator: string,
  left: Value,
  right: Value,
): Promise<Value> {
  const { type } = left;
  const both = <T>(read: (value: Value) => Promise<T>): Promise<[T, T]> =>
    Promise.all([read(left), read(right)]);
  if (isIntegerType(type)) {
    return integerValue(memory, type, combineIntegers(operator, ...(await both(readInteger))));
  }
  if (type.kind === 'float') {
    const [a, b] = await both(readFloat);
    const result = { '+': a + b, '-': a - b, '*': a * b, '/': a / b }[operator];
    if (result !== undefined) return floatValue(memory, type, result);
  }
  if (type.kind === 'string' && operator === '+') {
    return stringValue(memory, type, Buffer.concat(await both(readString)));
  }
  throw undefinedOn(operator, type.name);
}

function combineIntegers(operator: string, a: bigint, b: bigint): bigint {
  if (operator === '/' || operator === '%') {
    if (b === 0n) throw new SondeError('division by zero');
    return operator === '/' ? a / b : a % b;
  }
  const results = {
    '+': a + b,
    '-': a - b,
    '*': a * b,
    '&': a & b,
    '|': a | b,
    '^': a ^ b,
    '&^': a & ~b,
  };
  return results[operator as keyof typeof results];
}

async function compareValues(
  operator: string,
  left: Value,
  right: Value,
  hasNil: boolean,
): Promise<boolean> {
  const { type } = left;
  if (isIntegerType(type))
    return compare(operator, await readInteger(left), await readInteger(right));
  if (type.kind === 'float')
    return compare(operator, await readFloat(left), await readFloat(right));
  if (type.kind === 'string') {
    return compare(operator, Buffer.compare(await readString(left), await readString(right)), 0);
  }
  const isOneWord = hasNil || ['bool', 'pointer', 'unsafe-pointer', 'chan'].includes(type.kind);
  if (!isOneWord || (operator !== '==' && operator !== '!='))
    throw undefinedOn(operator, type.name);
  const read = (value: Value): Promise<bigint> =>
    hasNil ? readPointer(value.storage, value.address) : readInteger(value);
  return compare(operator, await read(left), await read(right));
}

function compare<T extends number | bigint>(operator: string, a: T, b: T): boolean {
  const results = {
    '==': a === b,
    '!=': a !== b,
    '<': a < b,
    '<=': a <= b,
    '>': a > b,
    '>=': a >= b,
  };
  return results[operator as keyof typeof results];
}

function undefinedOn(operator: string, typeName: string): SondeError {
  return new SondeError(`operator ${operator} is not defined on ${typeName}`);
}
