// The arithmetic operators on plain numbers: exact ones for constants, and the machine's.

import { SondeError } from '../support/errors.js';
import { Rational } from '../values/rational.js';
import type { Complex } from '../values/value.js';
import { COMPARISONS, compare } from './comparisons.js';
import { boolConstant, type Constant, type NumberConstant } from './constants.js';
import { undefinedOn } from './operands.js';

const ZERO = new Rational(0n);
/** The result of two constants has the later of their kinds. */
const KINDS = ['integer', 'rune', 'float', 'complex'] as const;

export function widerKind(left: NumberConstant, right: NumberConstant): NumberConstant['constant'] {
  return (KINDS.indexOf(left.constant) > KINDS.indexOf(right.constant) ? left : right).constant;
}

export function combineConstants(
  operator: string,
  left: NumberConstant,
  right: NumberConstant,
): Constant {
  const constant = widerKind(left, right);
  const [a, c] = [left.number, right.number];
  const [b, d] = [left.imaginary ?? ZERO, right.imaginary ?? ZERO];
  if (COMPARISONS.includes(operator)) {
    if (constant === 'complex' && /[<>]/.test(operator)) throw undefinedOn(operator, constant);
    return boolConstant(compare(operator, a.minus(c).numerator || b.minus(d).numerator, 0n));
  }
  if (constant === 'integer' || constant === 'rune') {
    return { constant, number: new Rational(combineIntegers(operator, a.numerator, c.numerator)) };
  }
  const result = (number: Rational, imaginary: Rational): Constant =>
    constant === 'complex' ? { constant, number, imaginary } : { constant, number };
  if (operator === '+') return result(a.plus(c), b.plus(d));
  if (operator === '-') return result(a.minus(c), b.minus(d));
  if (operator === '*') return result(a.times(c).minus(b.times(d)), a.times(d).plus(b.times(c)));
  if (operator !== '/') throw undefinedOn(operator, `untyped ${constant}`);
  const norm = c.times(c).plus(d.times(d));
  if (norm.numerator === 0n) throw new SondeError('division by zero');
  return result(a.times(c).plus(b.times(d)).over(norm), b.times(c).minus(a.times(d)).over(norm));
}

export function combineIntegers(operator: string, a: bigint, b: bigint): bigint {
  if (operator === '/' || operator === '%') {
    if (b === 0n) throw new SondeError('division by zero');
    return operator === '/' ? a / b : a % b;
  }
  const results = { '+': a + b, '-': a - b, '*': a * b, '&': a & b, '|': a | b, '^': a ^ b };
  return results[operator as keyof typeof results] ?? a & ~b;
}

export function combineFloats(operator: string, a: number, b: number): number | undefined {
  return { '+': a + b, '-': a - b, '*': a * b, '/': a / b }[operator];
}

export function combineComplex(
  operator: string,
  [a, b]: Complex,
  [c, d]: Complex,
): Complex | undefined {
  if (operator === '+') return [a + c, b + d];
  if (operator === '-') return [a - c, b - d];
  if (operator === '*') return [a * c - b * d, a * d + b * c];
  if (operator !== '/') return undefined;
  if (c === 0 && d === 0) return [a / c, b / c];
  // Smith's method, which Go uses too, so the last digits agree.
  if (Math.abs(c) < Math.abs(d)) return combineComplex('/', [b, -a], [d, -c]);
  const ratio = d / c;
  const scale = c + ratio * d;
  return [(a + b * ratio) / scale, (b - a * ratio) / scale];
}
