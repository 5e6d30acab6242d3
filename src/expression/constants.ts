// Untyped constants: literals, and the exact arithmetic between them.

import { SondeError } from '../support/errors.js';
import { Rational } from '../values/rational.js';
import type { LiteralKind } from './syntax.js';

export interface NumberConstant {
  readonly constant: 'integer' | 'rune' | 'float' | 'complex';
  readonly number: Rational;
  readonly imaginary?: Rational;
}

export type Constant =
  | { readonly constant: 'bool'; readonly truth: boolean }
  | { readonly constant: 'string'; readonly bytes: Buffer }
  | NumberConstant
  | { readonly constant: 'nil' };

const MAX_EXPONENT = 10_000;
const SIMPLE_ESCAPES = new Map(
  [...'abfnrtv\\\'"'].map((letter, index) => [letter, '\x07\b\f\n\r\t\v\\\'"'.charCodeAt(index)]),
);

export const PREDECLARED = new Map<string, Constant>([
  ['true', boolConstant(true)],
  ['false', boolConstant(false)],
  ['nil', { constant: 'nil' }],
]);

export function integerConstant(integer: bigint): Constant {
  return { constant: 'integer', number: new Rational(integer) };
}

export function isReal({ imaginary }: NumberConstant): boolean {
  return !imaginary?.numerator;
}

export function boolConstant(truth: boolean): Constant {
  return { constant: 'bool', truth };
}

export function parseLiteral(kind: LiteralKind, text: string): Constant {
  switch (kind) {
    case 'integer':
      return integerConstant(parseInteger(text.replaceAll('_', '')));
    case 'float':
      return { constant: 'float', number: parseFraction(text.replaceAll('_', '').toLowerCase()) };
    case 'string':
      return { constant: 'string', bytes: unquote(text) };
    case 'rune':
      return { constant: 'rune', number: new Rational(BigInt(parseRune(text))) };
    case 'imaginary': {
      // Here a leading 0 does not mean octal.
      const imaginary = parseFraction(text.slice(0, -1).replaceAll('_', '').toLowerCase());
      return { constant: 'complex', number: new Rational(0n), imaginary };
    }
  }
}

function parseInteger(text: string): bigint {
  if (/^0\d*[89]\d*$/.test(text)) throw new SondeError(`${text} starts with 0 but is not octal`);
  return BigInt(/^0\d/.test(text) ? `0o${text}` : text);
}

function parseFraction(text: string): Rational {
  const isHex = text.startsWith('0x');
  const [mantissa = '', written = '0'] = text.split(isHex ? 'p' : 'e');
  const [whole = '', fraction = ''] = mantissa.split('.');
  const exponent = Number(written) - fraction.length * (isHex ? 4 : 1);
  if (Math.abs(exponent) > MAX_EXPONENT)
    throw new SondeError(`the exponent of ${text} is too large`);
  const digits = BigInt(whole + fraction);
  const scale = (isHex ? 2n : 10n) ** BigInt(Math.abs(exponent));
  return exponent < 0 ? new Rational(digits, scale) : new Rational(digits * scale);
}

function parseRune(text: string): number {
  const bytes = unquote(text);
  if (bytes.length === 1) return bytes.readUInt8();
  const [character, ...more] = bytes.toString();
  if (!character || more.length > 0) throw new SondeError(`${text} is not one character`);
  return character.codePointAt(0) ?? 0;
}

export function unquote(literal: string): Buffer {
  const body = literal.slice(1, -1);
  if (literal.startsWith('`')) return Buffer.from(body);
  const parts = body.match(
    /\\(?:x[\da-fA-F]{2}|[0-3][0-7]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|.)|[^\\]+/gs,
  );
  return Buffer.concat(
    (parts ?? []).map((part) => (part[0] === '\\' ? decodeEscape(part) : Buffer.from(part))),
  );
}

function decodeEscape(sequence: string): Buffer {
  const letter = sequence.charAt(1);
  const simple = SIMPLE_ESCAPES.get(letter);
  if (simple !== undefined) return Buffer.of(simple);
  if (/^\\[0-3]../.test(sequence)) return Buffer.of(Number.parseInt(sequence.slice(1), 8));
  const code = Number.parseInt(sequence.slice(2), 16);
  if (letter === 'x' && code >= 0) return Buffer.of(code);
  if (code <= 0x10ffff && (code < 0xd800 || code > 0xdfff))
    return Buffer.from(String.fromCodePoint(code));
  throw new SondeError(`invalid escape ${sequence}`);
}
