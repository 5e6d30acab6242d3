// Numbers and strings, written the way Go writes them.

import { isUtf8 } from 'node:buffer';

const ESCAPES = new Map(
  [...'\x07\b\f\n\r\t\v\\"'].map((character, index) => [character, `\\${'abfnrtv\\"'[index]}`]),
);

/** The fewest digits that read back as the same float, without an exponent. */
export function formatFloat(float: number, size: number): string {
  if (Number.isNaN(float)) return 'NaN';
  if (!Number.isFinite(float)) return float > 0 ? '+Inf' : '-Inf';
  // In this range JavaScript writes a double in just that way.
  if (size === 8 && Math.abs(float) >= 1e-6 && Math.abs(float) < 1e21) return String(float);
  const [mantissa = '', exponent] = shortestScientific(Math.abs(float), size).split('e');
  const digits = mantissa.replace('.', '');
  const point = Number(exponent) + 1;
  const whole = point > 0 ? digits.slice(0, point).padEnd(point, '0') : '0';
  const fraction = point > 0 ? digits.slice(point) : '0'.repeat(-point) + digits;
  const sign = float < 0 || Object.is(float, -0) ? '-' : '';
  return `${sign}${whole}${fraction && `.${fraction}`}`;
}

/** As `%g`: with an exponent if that is below -4, or `threshold` or more. */
export function formatGeneralFloat(float: number, size: number, threshold = 6): string {
  if (!Number.isFinite(float)) return formatFloat(float, size);
  const scientific = shortestScientific(float, size);
  const exponent = Number(scientific.split('e')[1]);
  if (exponent >= -4 && exponent < threshold) return formatFloat(float, size);
  return scientific.replace(/(?<=e[+-])\d$/, '0$&');
}

function shortestScientific(float: number, size: number): string {
  for (let digits = 0; size === 4 && digits < 9; digits++) {
    const scientific = float.toExponential(digits);
    if (Math.fround(Number(scientific)) === float) return scientific;
  }
  return float.toExponential();
}

/** The x87's 80-bit format, rounded to a double. */
export function decodeExtendedFloat(bytes: Buffer): number {
  const [mantissa, top] = [bytes.readBigUInt64LE(), bytes.readUInt16LE(8)];
  const [sign, exponent] = [top & 0x8000 ? -1 : 1, top & 0x7fff];
  if (exponent === 0x7fff) return BigInt.asUintN(63, mantissa) ? Number.NaN : sign / 0;
  return sign * (Number(mantissa) / 2 ** 63) * 2 ** (exponent - 16383);
}

/** As `strconv.Quote`. No control character survives, so it is safe to send to a terminal. */
export function quoteString(bytes: Buffer): string {
  let quoted = '';
  for (const part of characters(bytes)) {
    quoted += typeof part === 'string' ? escapeCharacter(part) : `\\x${part.toString(16)}`;
  }
  return `"${quoted}"`;
}

function escapeCharacter(character: string): string {
  const escaped = ESCAPES.get(character);
  if (escaped) return escaped;
  if (/^[\p{L}\p{M}\p{N}\p{P}\p{S} ]$/u.test(character)) return character;
  const code = character.codePointAt(0) ?? 0;
  const [letter, digits] = code < 0x80 ? ['x', 2] : code < 0x10000 ? ['u', 4] : ['U', 8];
  return `\\${letter}${code.toString(16).padStart(digits, '0')}`;
}

/** The program's text must not drive the terminal. Only line ends and tabs stay as they are. */
export function withoutControls(bytes: Buffer): string {
  return bytes
    .toString()
    .replace(/[^\P{Cc}\n\t]/gu, (control) => quoteString(Buffer.from(control)).slice(1, -1));
}

/** As `string(rune)`: what is no character becomes U+FFFD. */
export function encodeRune(rune: bigint): Buffer {
  return Buffer.from(String.fromCodePoint(rune >= 0n && rune <= 0x10ffffn ? Number(rune) : 0xfffd));
}

/** As `[]rune(text)`: each invalid byte becomes U+FFFD. */
export function decodeRunes(bytes: Buffer): bigint[] {
  return Array.from(characters(bytes), (part) =>
    BigInt(typeof part === 'string' ? (part.codePointAt(0) ?? 0) : 0xfffd),
  );
}

/** Each character, or each byte that is not part of one. */
function* characters(bytes: Buffer): Generator<string | number> {
  for (let at = 0; at < bytes.length; ) {
    const lead = bytes[at] ?? 0;
    const size = lead < 0xc0 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    const isValid = lead < 0x80 || isUtf8(bytes.subarray(at, at + size));
    yield isValid ? bytes.toString('utf8', at, at + size) : lead;
    at += isValid ? size : 1;
  }
}
