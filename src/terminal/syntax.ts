import { extname } from 'node:path';
import { highlight, type Span } from './styles.js';

const GO_KEYWORDS =
  'break case chan const continue default defer else fallthrough for func go goto if import ' +
  'interface map package range return select struct switch type var';
const C_KEYWORDS =
  'break case char const continue default do double else enum extern float for goto if inline ' +
  'int long return short signed sizeof static struct switch typedef union unsigned void ' +
  'volatile while';

function languageWith(keywords: string): RegExp {
  const tokens = [
    /(?<comment>\/\/.*|\/\*[\s\S]*?(?:\*\/|$))/,
    /(?<string>"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`[^`]*`)/,
    /(?<number>(?:\d|\.\d)(?:(?<!0[xX]\w*)[eE][-+]|[pP][-+]|[\w.])*)/,
    new RegExp(`(?<keyword>(?:${keywords.replaceAll(' ', '|')})(?![\\p{L}\\d_]))`),
    // Any other name is taken whole, so that no part of it looks like a keyword or a number.
    /[\p{L}_][\p{L}\d_]*/u,
  ];
  return new RegExp(tokens.map(({ source }) => source).join('|'), 'gu');
}

/** The spans of each line. Comments and raw strings run over lines, so it needs the file's start. */
export function highlightSource(lines: readonly string[], file: string): Span[][] {
  const keywords = { '.go': GO_KEYWORDS, '.s': 'TEXT GLOBL DATA' }[extname(file)] ?? C_KEYWORDS;
  const rows: Span[][] = [[]];
  for (const { text, style } of highlight(lines.join('\n'), languageWith(keywords))) {
    text.split('\n').forEach((part, index) => {
      if (index > 0) rows.push([]);
      if (part) rows.at(-1)?.push({ text: part, style });
    });
  }
  return rows;
}

export function highlightInstruction(text: string): Span[] {
  return highlight(
    text,
    /(?<keyword>^(?:(?:lock|rep\w*) )?\S+)|(?<number>\b(?:0x[\da-f]+|\d+)\b)/g,
  );
}

/** For text in the layout of `listStack`. */
export function highlightStack(text: string): Span[] {
  return highlight(
    text,
    /(?<function>(?<=^\s*\d+ {2}0x[\da-f]+ in ).+)|(?<basename>(?<=^\s+at .*\/)[^/\n]+$)/gm,
  );
}
