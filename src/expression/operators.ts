import type { Type } from '../binary/types.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { SondeError } from '../support/errors.js';
import type { Memory } from '../target/memory.js';
import { isCString } from '../values/scalars.js';
import {
  complexValue,
  floatValue,
  integerValue,
  readComplex,
  readContents,
  readFloat,
  readInteger,
  stringValue,
  type Value,
} from '../values/value.js';
import { combineComplex, combineConstants, combineFloats, combineIntegers } from './arithmetic.js';
import { both, COMPARISONS, compareValues, isNil } from './comparisons.js';
import { boolConstant, integerConstant } from './constants.js';
import { assignTo, convert, isAssignable } from './conversions.js';
import {
  builtinType,
  constantAs,
  describeType,
  inContext,
  integerOf,
  isConstant,
  isIntegerType,
  isNilConstant,
  type Operand,
  toValue,
  truthOf,
  undefinedOn,
} from './operands.js';

const MAX_CONSTANT_SHIFT = 10_000n;

export async function applyUnary(
  runtime: GoRuntime,
  operator: string,
  operand: Operand,
): Promise<Operand> {
  const { memory } = runtime;
  if (operator === '!') return boolConstant(!(await truthOf(operand)));
  if (operator === '<-') throw new SondeError('receiving from a channel would change the program');
  if (isConstant(operand) && operand.retype) {
    return ofOpenType(memory, async (type) =>
      applyUnary(runtime, operator, await inContext(operand, type)),
    );
  }
  if (operator === '^') {
    const inverted = ~(await integerOf(operand));
    return isConstant(operand)
      ? integerConstant(inverted)
      : integerValue(memory, operand.type, inverted);
  }
  if (isConstant(operand) || !['float', 'complex'].includes(operand.type.kind)) {
    if ('number' in operand || ('type' in operand && isIntegerType(operand.type))) {
      return applyBinary(runtime, operator, integerConstant(0n), operand);
    }
    throw undefinedOn(operator, describeType(operand));
  }
  // Subtracting from zero would lose the sign of a zero.
  const sign = operator === '-' ? -1 : 1;
  const { type } = operand;
  if (type.kind === 'float') return floatValue(memory, type, sign * (await readFloat(operand)));
  const [real, imaginary] = await readComplex(operand);
  return complexValue(memory, type, [sign * real, sign * imaginary]);
}

/** Every operator but `&&` and `||`, which must not evaluate their right side too early. */
export async function applyBinary(
  runtime: GoRuntime,
  operator: string,
  left: Operand,
  right: Operand,
): Promise<Operand> {
  const { memory } = runtime;
  if (operator === '<<' || operator === '>>') return shift(runtime, operator, left, right);
  const isComparison = COMPARISONS.includes(operator);
  if ('number' in left && 'number' in right) {
    if (isComparison || !(left.retype || right.retype)) {
      return combineConstants(operator, left, right);
    }
    return ofOpenType(memory, async (type) =>
      applyBinary(runtime, operator, await assignTo(runtime, left, type), right),
    );
  }
  if (isNilConstant(left) || isNilConstant(right)) {
    const other = toValue(memory, isNilConstant(left) ? right : left);
    constantAs(memory, { constant: 'nil' }, other.type);
    if (operator !== '==' && operator !== '!=') throw undefinedOn(operator, 'nil');
    return boolConstant((await isNil(other)) === (operator === '=='));
  }
  const [first, second] = await ofOneType(runtime, left, right);
  if (isComparison) return boolConstant(await compareValues(runtime, operator, first, second));
  const result = await combineValues(memory, operator, first, second);
  const areConstants = isConstant(left) && isConstant(right);
  return areConstants ? { constant: 'string', bytes: await readContents(result) } : result;
}

/** Brings two operands to the type that they share. */
export async function ofOneType(
  runtime: GoRuntime,
  left: Operand,
  right: Operand,
): Promise<[Value, Value]> {
  const { memory } = runtime;
  const types = [left, right].flatMap((operand) => (isConstant(operand) ? [] : [operand.type]));
  const [a = toValue(memory, left).type, b = a] = types;
  // C has many names for few integers, and a C string is compared by its text.
  const isLoose = (a.isC || b.isC) && isIntegerType(a) && isIntegerType(b) && types.length === 2;
  const isText = types.some(isCString) && [left, right].some(isGoString);
  if (isLoose || isText) {
    const type = isText ? builtinType(memory, 'string') : b.size > a.size ? b : a;
    return Promise.all([convert(runtime, left, type), convert(runtime, right, type)]);
  }
  const type = isAssignable(b, a) ? a : b;
  if (type === b && !isAssignable(a, b)) {
    throw new SondeError(`mismatched types ${a.name} and ${b.name}`);
  }
  return Promise.all([assignTo(runtime, left, type), assignTo(runtime, right, type)]);
}

function isGoString(operand: Operand): boolean {
  return (isConstant(operand) ? operand.constant : operand.type.kind) === 'string';
}

/** An integer result whose type the context has yet to decide. */
async function ofOpenType(
  memory: Memory,
  retype: (type: Type) => Promise<Operand>,
): Promise<Operand> {
  return { ...integerConstant(await integerOf(await retype(builtinType(memory, 'int')))), retype };
}

async function shift(
  runtime: GoRuntime,
  operator: string,
  left: Operand,
  right: Operand,
): Promise<Operand> {
  const { memory } = runtime;
  const [integer, count] = await Promise.all([integerOf(left), integerOf(right)]);
  if (count < 0n) throw new SondeError(`negative shift count ${count}`);
  const shifted = (by: bigint): bigint => (operator === '<<' ? integer << by : integer >> by);
  if (!isConstant(left)) return integerValue(memory, left.type, shifted(count > 64n ? 64n : count));
  if (left.retype || !isConstant(right) || right.retype) {
    return ofOpenType(memory, async (type) =>
      shift(runtime, operator, await convert(runtime, left, type), right),
    );
  }
  if (count > MAX_CONSTANT_SHIFT) throw new SondeError(`shift count ${count} is too large`);
  return integerConstant(shifted(count));
}

async function combineValues(
  memory: Memory,
  operator: string,
  left: Value,
  right: Value,
): Promise<Value> {
  const { type } = left;
  if (isIntegerType(type)) {
    const integers = await both(readInteger, left, right);
    return integerValue(memory, type, combineIntegers(operator, ...integers));
  }
  if (type.kind === 'float') {
    const result = combineFloats(operator, ...(await both(readFloat, left, right)));
    if (result !== undefined) return floatValue(memory, type, result);
  }
  if (type.kind === 'complex') {
    const result = combineComplex(operator, ...(await both(readComplex, left, right)));
    if (result) return complexValue(memory, type, result);
  }
  if (type.kind === 'string' && operator === '+') {
    return stringValue(memory, type, Buffer.concat(await both(readContents, left, right)));
  }
  throw undefinedOn(operator, type.name);
}
