import { hidesBuffer } from '../goruntime/channels.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { SondeError } from '../support/errors.js';
import { openChannel, openMap } from '../values/containers.js';
import { Rational } from '../values/rational.js';
import {
  complexParts,
  complexValue,
  floatValue,
  readExtent,
  readFloat,
  readHeader,
} from '../values/value.js';
import { widerKind } from './arithmetic.js';
import { both } from './comparisons.js';
import { integerConstant, isReal } from './constants.js';
import { builtinType, describeType, isConstant, type Operand, truthOf } from './operands.js';
import { applyBinary, ofOneType } from './operators.js';

export const BUILTINS = ['len', 'cap', 'complex', 'real', 'imag', 'min', 'max'];

export async function callBuiltin(
  runtime: GoRuntime,
  name: string,
  args: readonly Operand[],
): Promise<Operand> {
  const [first, second] = args;
  if (name === 'min' || name === 'max') {
    if (!first) throw new SondeError(`${name} needs at least one argument`);
    let best = first;
    for (const next of args) best = await pick(runtime, name === 'min' ? '<' : '>', best, next);
    return best;
  }
  const count = name === 'complex' ? 2 : 1;
  if (!first || args.length !== count) {
    throw new SondeError(`${name} takes ${count === 1 ? 'one argument' : 'two arguments'}`);
  }
  let result: Operand | undefined;
  if (second) result = await makeComplex(runtime, first, second);
  else if (name === 'real' || name === 'imag') result = partOfComplex(name, first);
  else {
    const size = await measure(runtime, name === 'len' ? 'length' : 'capacity', first);
    // Untyped, as in Delve, so that it can be compared with any integer.
    result = size === undefined ? undefined : integerConstant(BigInt(size));
  }
  if (result) return result;
  throw new SondeError(`${name} is not defined on ${args.map(describeType).join(' and ')}`);
}

async function measure(
  runtime: GoRuntime,
  what: 'length' | 'capacity',
  operand: Operand,
): Promise<number | undefined> {
  if (isConstant(operand)) {
    return 'bytes' in operand && what === 'length' ? operand.bytes.length : undefined;
  }
  const { type } = operand;
  if (type.kind === 'array') return type.length;
  if (type.kind === 'pointer' && type.element.kind === 'array') return type.element.length;
  if (type.kind === 'chan') {
    const channel = await openChannel(runtime, operand, type);
    return !channel || (await hidesBuffer(runtime, type, channel.header.address))
      ? 0
      : channel[what];
  }
  if (what === 'capacity') {
    return type.kind === 'slice' ? (await readHeader(operand)).capacity : undefined;
  }
  if (type.kind === 'map') return (await openMap(runtime, operand, type)).length;
  const hasHeader = type.kind === 'slice' || type.kind === 'string';
  return hasHeader ? (await readExtent(operand)).length : undefined;
}

async function makeComplex(
  runtime: GoRuntime,
  real: Operand,
  imaginary: Operand,
): Promise<Operand | undefined> {
  if ('number' in real && 'number' in imaginary) {
    if (!isReal(real) || !isReal(imaginary)) return undefined;
    return { constant: 'complex', number: real.number, imaginary: imaginary.number };
  }
  const parts = await ofOneType(runtime, real, imaginary);
  const { kind, size } = parts[0].type;
  if (kind !== 'float' || size > 8) return undefined;
  const type = builtinType(runtime.memory, `complex${size * 16}`);
  return complexValue(runtime.memory, type, await both(readFloat, ...parts));
}

function partOfComplex(name: 'real' | 'imag', operand: Operand): Operand | undefined {
  if ('number' in operand) {
    const number = name === 'real' ? operand.number : (operand.imaginary ?? new Rational(0n));
    return { constant: 'float', number };
  }
  if (isConstant(operand) || operand.type.kind !== 'complex') return undefined;
  return complexParts(operand)[name === 'real' ? 0 : 1];
}

async function pick(
  runtime: GoRuntime,
  operator: '<' | '>',
  best: Operand,
  next: Operand,
): Promise<Operand> {
  const isBetter = await truthOf(await applyBinary(runtime, operator, next, best));
  if (isConstant(best) && isConstant(next)) {
    if (!('number' in best && 'number' in next)) return isBetter ? next : best;
    return { constant: widerKind(best, next), number: (isBetter ? next : best).number };
  }
  const values = await ofOneType(runtime, best, next);
  const { type } = values[0];
  if (type.kind !== 'float') return values[isBetter ? 1 : 0];
  // Like Go's, these know about NaN and the two zeros.
  const floats = await both(readFloat, ...values);
  return floatValue(runtime.memory, type, (operator === '<' ? Math.min : Math.max)(...floats));
}
