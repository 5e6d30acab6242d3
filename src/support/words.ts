import { SondeError } from './errors.js';

/** Splits at spaces outside quotes. Nothing is expanded, and no shell ever sees the result. */
export function splitWords(text: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  for (let index = 0; index < text.length; index++) {
    const character = text.charAt(index);
    if (character === '\\' && quote !== "'" && /[\s"'\\]/.test(text.charAt(index + 1))) {
      word = (word ?? '') + text.charAt(++index);
    } else if (character === quote) {
      quote = undefined;
    } else if (!quote && (character === '"' || character === "'")) {
      quote = character;
      word ??= '';
    } else if (!quote && /\s/.test(character)) {
      if (word !== undefined) words.push(word);
      word = undefined;
    } else {
      word = (word ?? '') + character;
    }
  }
  if (quote) throw new SondeError(`a ${quote} quote is never closed in: ${text}`);
  return word === undefined ? words : [...words, word];
}

/** As `splitWords`, but only `"` quotes, and a backslash may be a Windows separator. */
export function splitPaths(text: string): string[] {
  const words: string[] = text.match(/(?:"[^"]*"|[^\s"])+|"/g) ?? [];
  if (words.includes('"')) throw new SondeError(`a " quote is never closed in: ${text}`);
  // In quotes, Delve takes a doubled backslash as one. A lone one shows that none is doubled.
  const unquote = (_: string, inside: string): string =>
    /^(?:[^\\]|\\\\)*$/.test(inside) ? inside.replaceAll('\\\\', '\\') : inside;
  return words.map((word) => word.replace(/"([^"]*)"/g, unquote));
}

/** For a path that is the rest of a line, where quotes are optional. */
export function withoutQuotes(text: string): string {
  return /^"(.*)"$/s.exec(text)?.[1] ?? text;
}

/** The first word, and the rest as it was typed. */
export function splitFirstWord(text: string): [first: string, rest: string] {
  const [, first = '', rest = ''] = /^(\S*)\s*(.*)$/s.exec(text.trim()) ?? [];
  return [first, rest];
}
