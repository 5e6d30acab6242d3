// One verb of Go's `fmt`, such as `%08x`, applied to a number, string or boolean.

import { SondeError } from '../support/errors.js';
import { encodeRune, formatGeneralFloat, quoteString, withoutControls } from './go-text.js';
import { Rational } from './rational.js';
import type { Variable } from './variable.js';

export interface Verb {
  readonly flags: string;
  readonly width: number;
  readonly precision?: number;
  readonly letter: string;
}

const RADIXES = new Map(Object.entries({ b: 2, o: 8, O: 8, d: 10, v: 10, x: 16, X: 16 }));
const PREFIXES = new Map(Object.entries({ b: '0b', o: '0', O: '0o', x: '0x', X: '0X' }));
const DEFAULT_PRECISION = 6;

export function parseVerb(text: string): Verb {
  const [, flags = '', width, precision, letter] =
    /^%([-+# 0]*)(\d{1,3})?(?:\.(\d{0,3}))?([bcdeEfFgGoOqstUvxX])$/.exec(text) ?? [];
  if (!letter) throw new SondeError(`${text} is not a format; try one such as %x, %08b or %.2f`);
  return {
    flags,
    width: Number(width ?? 0),
    precision: precision === undefined ? undefined : Number(precision),
    letter,
  };
}

/** Undefined if the verb does not suit the value, which then keeps its usual form. */
export function applyVerb(verb: Verb, variable: Variable): string | undefined {
  const { kind, value, bytes, basicType, children } = variable;
  switch (kind) {
    case 'bool':
      return 'tv'.includes(verb.letter) ? pad(verb, value) : undefined;
    case 'int':
    case 'uint':
      return formatInteger(verb, BigInt(value));
    case 'float':
      return formatReal(verb, value, basicType === 'float32' ? 4 : 8);
    case 'complex': {
      const signed = { ...verb, flags: `${verb.flags}+` };
      const [real, imaginary] = children.map((part, at) => applyVerb(at ? signed : verb, part));
      return real && `(${real}${imaginary}i)`;
    }
    case 'string':
      return bytes && formatText(verb, bytes);
    default:
      return undefined;
  }
}

function formatInteger(verb: Verb, integer: bigint): string | undefined {
  const { letter, flags, precision } = verb;
  const character = encodeRune(integer);
  if (letter === 'c') return pad(verb, withoutControls(character));
  if (letter === 'q') {
    const body = quoteString(character).slice(1, -1);
    return pad(verb, `'${body === '\\"' ? '"' : body === "'" ? "\\'" : body}'`);
  }
  if (letter === 'U') {
    return pad(
      verb,
      `U+${BigInt.asUintN(64, integer).toString(16).toUpperCase().padStart(4, '0')}`,
    );
  }
  const radix = RADIXES.get(letter);
  if (!radix) return undefined;
  const digits = (integer < 0n ? -integer : integer).toString(radix);
  const sign = signOf(verb, integer < 0n);
  const zeros = precision ?? (fillsWithZeros(verb) ? verb.width - sign.length : 0);
  const prefix = flags.includes('#') || letter === 'O' ? (PREFIXES.get(letter) ?? '') : '';
  return pad(verb, sign + prefix + inCaseOf(verb, digits.padStart(zeros, '0')));
}

function formatReal(verb: Verb, text: string, size: number): string | undefined {
  const { letter, precision } = verb;
  if (!/[efgvx]/i.test(letter)) return undefined;
  if (!/\d/.test(text)) return pad(verb, text);
  const float = Math.abs(size === 4 ? Math.fround(Number(text)) : Number(text));
  let digits: string;
  if (/f/i.test(letter)) digits = fixed(float, precision ?? DEFAULT_PRECISION);
  else if (/e/i.test(letter)) digits = scientific(float, precision ?? DEFAULT_PRECISION);
  else if (/x/i.test(letter)) digits = hexadecimal(float, precision);
  else if (precision === undefined) digits = formatGeneralFloat(float, size, 6);
  else
    digits = formatGeneralFloat(Number(scientific(float, (precision || 1) - 1)), 8, precision || 1);
  const sign = signOf(verb, text.startsWith('-'));
  const zeros = fillsWithZeros(verb) ? verb.width - sign.length : 0;
  return pad(verb, sign + inCaseOf(verb, digits.padStart(zeros, '0')));
}

// JavaScript's own `toFixed` and `toExponential` round a tie up, where Go rounds it to even.
function fixed(float: number, places: number): string {
  const digits = String(scaled(float, 10n, places)).padStart(places + 1, '0');
  return places === 0 ? digits : `${digits.slice(0, -places)}.${digits.slice(-places)}`;
}

function scientific(float: number, places: number): string {
  let exponent = Number(float.toExponential(100).split('e')[1]);
  const digits = String(scaled(float, 10n, places - exponent)).padEnd(places + 1, '0');
  if (digits.length > places + 1) exponent++;
  const fraction = digits.slice(1, places + 1);
  return `${digits[0]}${fraction && `.${fraction}`}e${exponentText(exponent)}`;
}

function hexadecimal(float: number, places?: number): string {
  const { numerator, denominator } = Rational.of(float);
  let exponent = numerator.toString(2).length - denominator.toString(2).length;
  const count = places ?? 13;
  let digits = scaled(float, 2n, 4 * count - exponent).toString(16);
  if (digits.startsWith('2')) [digits, exponent] = ['1', exponent + 1];
  const all = digits.slice(1).padEnd(count, '0');
  const fraction = places === undefined ? all.replace(/0+$/, '') : all;
  return `0x${digits[0]}${fraction && `.${fraction}`}p${exponentText(exponent)}`;
}

/** `float × radix^power`, rounded half to even. */
function scaled(float: number, radix: bigint, power: number): bigint {
  const factor = new Rational(radix ** BigInt(Math.abs(power)));
  const exact = Rational.of(float);
  const { numerator, denominator } = power < 0 ? exact.over(factor) : exact.times(factor);
  const [whole, twiceRest] = [numerator / denominator, 2n * (numerator % denominator)];
  return twiceRest + (whole % 2n) > denominator ? whole + 1n : whole;
}

function exponentText(exponent: number): string {
  return `${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

function formatText(verb: Verb, whole: Buffer): string | undefined {
  const { letter, flags, precision } = verb;
  if (/x/i.test(letter)) {
    const prefix = flags.includes('#') ? '0x' : '';
    const pairs = whole.subarray(0, precision).toString('hex').match(/../g) ?? [];
    const text = prefix + pairs.join(flags.includes(' ') ? ` ${prefix}` : '');
    return pad(verb, inCaseOf(verb, text));
  }
  const bytes =
    precision === undefined
      ? whole
      : Buffer.from([...whole.toString()].slice(0, precision).join(''));
  if (letter === 'q' || (letter === 'v' && flags.includes('#')))
    return pad(verb, quoteString(bytes));
  return 'sv'.includes(letter) ? pad(verb, withoutControls(bytes)) : undefined;
}

function signOf({ flags }: Verb, isNegative: boolean): string {
  return isNegative ? '-' : flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '';
}

function fillsWithZeros({ flags }: Verb): boolean {
  return flags.includes('0') && !flags.includes('-');
}

function inCaseOf({ letter }: Verb, text: string): string {
  return 'XEG'.includes(letter) ? text.toUpperCase() : text;
}

function pad({ flags, width }: Verb, text: string): string {
  const spaces = ' '.repeat(Math.max(0, width - [...text].length));
  return flags.includes('-') ? text + spaces : spaces + text;
}
