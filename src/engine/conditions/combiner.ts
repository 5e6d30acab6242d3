// Go's operators on terms. Each is first tried by the evaluator on stand-ins of the same types, so
// whatever it would refuse is refused here too.

import type { Operator, WordSize } from '../../arch/assembler.js';
import type { Type } from '../../binary/types.js';
import { COMPARISONS } from '../../expression/comparisons.js';
import { boolConstant, integerConstant } from '../../expression/constants.js';
import { convert } from '../../expression/conversions.js';
import { integerOf, isIntegerType, type Operand, truthOf } from '../../expression/operands.js';
import { applyBinary, applyUnary, ofOneType } from '../../expression/operators.js';
import { SondeError } from '../../support/errors.js';
import { integerValue, readInteger, type Value } from '../../values/value.js';
import type { SymbolicFrame } from './symbolic-frame.js';
import { below, binary, choice, constant, extend, load, plus, type Term } from './term.js';

/** What the evaluator has as an untyped constant: the result of a comparison, or a length. */
interface Untyped {
  readonly untyped: 'bool' | 'integer';
  readonly term: Term;
  /** Neither it nor its negation is greater. */
  readonly bound: bigint;
}

export type Symbolic = Operand | Untyped;

/** The evaluator takes a greater one for damage. */
const MAX_LENGTH = 1n << 48n;
const MAX_BOUND = 1n << 62n;
const MAX_LITERAL_LENGTH = 256;
const SIZES: readonly WordSize[] = [8, 4, 2, 1];
const SCALARS = ['int', 'uint', 'bool', 'pointer', 'unsafe-pointer', 'chan'];
const OPERATORS: readonly Operator[] = [
  ...(['==', '!=', '<', '<=', '>', '>='] as const),
  ...(['+', '-', '*', '/', '%', '&', '|', '^', '<<', '>>'] as const),
];

export function unsupported(what: string): never {
  throw new SondeError(`it uses ${what}`);
}

export function truthFrom(term: Term): Untyped {
  return { untyped: 'bool', term, bound: 1n };
}

export function lengthFrom(word: Term): Untyped {
  return { untyped: 'integer', term: below(word, constant(MAX_LENGTH + 1n)), bound: MAX_LENGTH };
}

export class Combiner {
  constructor(private readonly frame: SymbolicFrame) {}

  /** 0 or 1. */
  async truth(operand: Symbolic): Promise<Term> {
    const known = await truthOf(this.standIn(operand));
    if ('constant' in operand) return constant(Number(known));
    return 'term' in operand ? operand.term : binary('!=', await this.word(operand), constant(0));
  }

  async integer(operand: Symbolic): Promise<Term> {
    const known = await integerOf(this.standIn(operand));
    if (!('constant' in operand)) return 'term' in operand ? operand.term : this.word(operand);
    return magnitude(known) > MAX_BOUND ? unsupported('a huge constant') : constant(known);
  }

  async unary(operator: string, operand: Symbolic): Promise<Symbolic> {
    const result = await applyUnary(this.frame.runtime, operator, this.standIn(operand));
    if ('constant' in operand) return result;
    if (operator === '!') return truthFrom(binary('==', await this.truth(operand), constant(0)));
    if (operator !== '^') return this.binary(operator, integerConstant(0n), operand);
    if (!('type' in operand)) return unsupported('^ on a length');
    return this.typed(operand.type, binary('^', await this.word(operand), constant(-1)));
  }

  async binary(operator: string, left: Symbolic, right: Symbolic): Promise<Symbolic> {
    const { runtime } = this.frame;
    if ('constant' in left && 'constant' in right)
      return applyBinary(runtime, operator, left, right);
    const [fixed, other] = 'constant' in left ? [left, right] : [right, left];
    if ('bytes' in fixed) return this.withLiteral(operator, other, fixed.bytes);
    const isNil = 'constant' in fixed && fixed.constant === 'nil';
    for (const side of isNil ? [] : [left, right]) if ('type' in side) sizeOf(side.type);
    await applyBinary(runtime, operator, this.standIn(left), this.standIn(right));
    if (operator === '&^') return this.binary('&', left, await this.inverse(right, left));
    const known = OPERATORS.find((each) => each === operator) ?? unsupported(operator);
    if (isNil && 'type' in other)
      return truthFrom(binary(known, await this.frame.partOf(other, 0, 8), constant(0)));
    if (['/', '%', '<<', '>>'].includes(known)) await requireCount(known, right);
    if (known === '<<' || known === '>>') return this.shift(known, left, right);
    if (isUntypedNumber(left) && isUntypedNumber(right)) return this.ofNumbers(known, left, right);
    if ('number' in fixed && !('type' in other)) return unsupported('a float');

    const [a, b] = await ofOneType(runtime, this.standIn(left), this.standIn(right));
    const sides = [await this.wordAs(left, a), await this.wordAs(right, b)] as const;
    const term = binary(known, ...sides, a.type.kind === 'int');
    return COMPARISONS.includes(known) ? truthFrom(term) : this.typed(a.type, term);
  }

  async convert(operand: Symbolic, type: Type): Promise<Symbolic> {
    sizeOf(type);
    if ('type' in operand) sizeOf(operand.type);
    const converted = await convert(this.frame.runtime, this.standIn(operand), type);
    if ('constant' in operand) return converted;
    return this.typed(type, 'term' in operand ? operand.term : await this.word(operand));
  }

  /** With a signed integer's sign in the rest of the word. */
  private async word(value: Value): Promise<Term> {
    const size = sizeOf(value.type);
    const term = await this.frame.partOf(value, 0, size);
    return value.type.kind === 'int' ? extend(term, size, true) : term;
  }

  /** `typed` is its stand-in, as the evaluator has converted it. */
  private async wordAs(operand: Symbolic, typed: Value): Promise<Term> {
    const { type } = typed;
    const bits = 8 * sizeOf(type) - Number(type.kind === 'int');
    if ('constant' in operand) return constant(await readInteger(typed));
    if ('type' in operand) return this.word(operand);
    // The evaluator fails on one that does not fit.
    return bits === 63 || operand.untyped === 'bool'
      ? operand.term
      : below(operand.term, constant(1n << BigInt(Math.min(bits, 63))));
  }

  private async inverse(operand: Symbolic, beside: Symbolic): Promise<Symbolic> {
    const isTyped = 'type' in operand || !('type' in beside);
    return this.unary('^', isTyped ? operand : await this.constantAs(operand, beside.type));
  }

  private constantAs(operand: Symbolic, type: Type): Promise<Symbolic> {
    return 'constant' in operand ? this.convert(operand, type) : unsupported('&^ with a length');
  }

  private async shift(operator: '<<' | '>>', left: Symbolic, count: Symbolic): Promise<Symbolic> {
    if (!('type' in left)) return unsupported('a shifted length');
    const { type } = left;
    const sides = [await this.word(left), await this.integer(count)] as const;
    return this.typed(type, binary(operator, ...sides, type.kind === 'int'));
  }

  /** The evaluator's untyped arithmetic is exact, so this must not overflow. */
  private async ofNumbers(operator: Operator, left: Symbolic, right: Symbolic): Promise<Untyped> {
    const term = binary(operator, await this.integer(left), await this.integer(right), true);
    if (COMPARISONS.includes(operator)) return truthFrom(term);
    const [a, b] = [boundOf(left), boundOf(right)];
    const bound = operator === '*' ? a * b : 2n * (a + b);
    return bound > MAX_BOUND ? unsupported('a huge number') : { untyped: 'integer', term, bound };
  }

  private async withLiteral(operator: string, text: Symbolic, literal: Buffer): Promise<Untyped> {
    if (!('type' in text) || text.type.kind !== 'string') return unsupported('a string there');
    if (operator !== '==' && operator !== '!=') return unsupported(`${operator} on strings`);
    if (literal.length > MAX_LITERAL_LENGTH) return unsupported('a long string');
    const base = await this.frame.partOf(text, 0, 8);
    const { term: length } = lengthFrom(await this.frame.partOf(text, 8, 8));
    const tests = [binary('==', length, constant(literal.length))];
    for (let at = 0; at < literal.length; ) {
      const size = SIZES.find((each) => at + each <= literal.length) ?? 1;
      const wanted = Buffer.concat([literal.subarray(at, at + size)], 8).readBigUInt64LE();
      const found = load(plus({ kind: 'non-nil', operand: base }, at), size);
      tests.push(binary('==', found, constant(wanted)));
      at += size;
    }
    const isEqual = tests.reduceRight((rest, test) => choice(test, rest, constant(0)));
    return truthFrom(operator === '==' ? isEqual : binary('==', isEqual, constant(0)));
  }

  private typed(type: Type, term: Term): Value {
    return this.frame.valueOf(type, extend(term, sizeOf(type), false));
  }

  private standIn(operand: Symbolic): Operand {
    if ('type' in operand) return integerValue(this.frame.runtime.memory, operand.type, 1n);
    if ('constant' in operand) return operand;
    return operand.untyped === 'bool' ? boolConstant(true) : integerConstant(1n);
  }
}

/** Fails for a type that is not computed with as one word. */
function sizeOf(type: Type): WordSize {
  const size = SCALARS.includes(type.kind) && !type.isC && SIZES.find((each) => each === type.size);
  return size || unsupported(`a value of type ${type.name}`);
}

/** With any other, the instruction could fault, or the CPU and Go would differ. */
async function requireCount(operator: Operator, count: Symbolic): Promise<void> {
  const isFixed = 'constant' in count || ('type' in count && count.origin === 'constant');
  const isInteger = isFixed && ('constant' in count || isIntegerType(count.type));
  const value = isInteger ? await integerOf(count) : unsupported(`${operator} by a variable`);
  const isShift = operator === '<<' || operator === '>>';
  if (isShift ? value > 63n : value <= 0n) unsupported(`${operator} by ${value}`);
}

function isUntypedNumber(operand: Symbolic): boolean {
  if ('untyped' in operand) return operand.untyped === 'integer';
  if (!('number' in operand)) return false;
  return operand.constant === 'integer' || operand.constant === 'rune';
}

function boundOf(operand: Symbolic): bigint {
  if ('bound' in operand) return operand.bound;
  return 'number' in operand ? magnitude(operand.number.numerator) : MAX_BOUND;
}

function magnitude(integer: bigint): bigint {
  return integer < 0n ? -integer : integer;
}
