// Numbers and strings, written the way Go writes them.

import { isUtf8 } from 'node:buffer';

const ESCAPES = new Map(
  [...'\x07\b\f\n\r\t\v\\"'].map((character, index) => [character, `\\${'abfnrtv\\"'[index]}`]),
);

/** The fewest digits that read back as the same float, without an exponent. */
export function formatFloat(float: number, size: number): string {
  if (Number.isNaN(float)) return 'NaN';
  if (!Number.isFinite(float)) return float > 0 ? '+Inf' : '-Inf';
  let scientific = Math.abs(float).toExponential();
  for (let digits = 0; size === 4 && digits < 9; digits++) {
    scientific = Math.abs(float).toExponential(digits);
    if (Math.fround(Number(scientific)) === Math.abs(float)) break;
  }
  const [mantissa = '', exponent] = scientific.split('e');
  const digits = mantissa.replace('.', '');
  const point = Number(exponent) + 1;
  const whole = point > 0 ? digits.slice(0, point).padEnd(point, '0') : '0';
  const fraction = point > 0 ? digits.slice(point) : '0'.repeat(-point) + digits;
  const sign = float < 0 || Object.is(float, -0) ? '-' : '';
  return `${sign}${whole}${fraction && `.${fraction}`}`;
}

/** As `strconv.Quote`. No control character survives, so it is safe to send to a terminal. */
export function quoteString(bytes: Buffer): string {
  let quoted = '';
  for (let at = 0; at < bytes.length; ) {
    const lead = bytes[at] ?? 0;
    const sequence = bytes.subarray(
      at,
      at + (lead < 0xc0 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4),
    );
    const isValid = isUtf8(sequence);
    quoted += isValid ? escapeCharacter(sequence.toString()) : `\\x${lead.toString(16)}`;
    at += isValid ? sequence.length : 1;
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
