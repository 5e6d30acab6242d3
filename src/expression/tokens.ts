import { SondeError } from '../support/errors.js';
import { ExpressionError, type LiteralKind, type Span } from './syntax.js';

export interface Token extends Span {
  readonly kind: LiteralKind | 'name' | 'operator' | 'end';
  readonly text: string;
}

const MAX_LENGTH = 1 << 20;
const DIGITS = String.raw`\d(?:_?\d)*`;
const HEX_DIGITS = String.raw`[\da-f](?:_?[\da-f])*`;
const EXPONENT = `[+-]?${DIGITS}`;
const FLOAT = [
  String.raw`0x_?(?:${HEX_DIGITS}(?:\.(?:${HEX_DIGITS})?)?|\.${HEX_DIGITS})p${EXPONENT}`,
  String.raw`(?:${DIGITS}\.(?:${DIGITS})?|\.${DIGITS})(?:e${EXPONENT})?`,
  `${DIGITS}e${EXPONENT}`,
].join('|');
const INTEGER = `0x_?${HEX_DIGITS}|0b(?:_?[01])+|0o(?:_?[0-7])+|${DIGITS}`;

/** Tried in order. */
const PATTERNS: readonly (readonly [Token['kind'], RegExp])[] = [
  ['name', /[\p{L}_][\p{L}\p{Nd}_]*|~[rb]\d+/uy],
  ['imaginary', new RegExp(`(?:${FLOAT}|${INTEGER})i`, 'iy')],
  ['float', new RegExp(FLOAT, 'iy')],
  ['integer', new RegExp(INTEGER, 'iy')],
  ['string', /"(?:[^"\\\n]|\\.)*"|`[^`]*`/y],
  ['rune', /'(?:[^'\\\n]|\\.)*'/y],
  ['operator', /\.\.\.|&\^|&&|\|\||<<|>>|<-|[=!<>]=|[-+*/%&|^<>=!()[\]{},.:;]/y],
];

export function tokenize(source: string): Token[] {
  if (source.length > MAX_LENGTH)
    throw new SondeError(`the expression is too long; the most is ${MAX_LENGTH} characters`);
  const tokens: Token[] = [];
  let start = 0;
  for (;;) {
    while (/\s/.test(source.charAt(start))) start++;
    if (start >= source.length) return [...tokens, { kind: 'end', text: '', start, end: start }];
    const token = tokenAt(source, start);
    tokens.push(token);
    start = token.end;
  }
}

function tokenAt(source: string, start: number): Token {
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = start;
    const text = pattern.exec(source)?.[0];
    if (text) return { kind, text, start, end: start + text.length };
  }
  const character = source.charAt(start);
  const reason = /["'`]/.test(character)
    ? 'the quote is never closed'
    : `unexpected "${character}"`;
  throw new ExpressionError(reason, source, { start, end: start + 1 });
}
