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

export function compilePattern(pattern: string): RegExp {
  // Go spells case-insensitivity as a leading (?i).
  const ignoresCase = pattern.startsWith('(?i)');
  try {
    return ignoresCase ? new RegExp(pattern.slice(4), 'i') : new RegExp(pattern);
  } catch (error) {
    throw new SondeError((error as Error).message.replace(/^Invalid/, 'invalid'));
  }
}

export function escapePattern(text: string): string {
  return text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
}

/** The candidates that a misspelt `word` most likely meant, best first. */
export function closestWords(word: string, candidates: Iterable<string>, limit = 5): string[] {
  const tolerance = word.length < 5 ? 1 : 2;
  const close: [distance: number, candidate: string][] = [];
  for (const candidate of new Set(candidates)) {
    if (Math.abs(candidate.length - word.length) > tolerance) continue;
    const distance = editDistance(word.toLowerCase(), candidate.toLowerCase());
    if (distance <= tolerance) close.push([distance, candidate]);
  }
  close.sort((left, right) => left[0] - right[0]);
  return close.slice(0, limit).map(([, candidate]) => candidate);
}

/** Insertions, deletions, replacements and swaps of neighbours. */
function editDistance(from: string, to: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let row = 1; row <= from.length; row++) {
    const current = [row];
    for (let column = 1; column <= to.length; column++) {
      const isSwap = from[row - 1] === to[column - 2] && from[row - 2] === to[column - 1];
      current[column] = Math.min(
        (previous[column] ?? Infinity) + 1,
        (current[column - 1] ?? Infinity) + 1,
        (previous[column - 1] ?? Infinity) + (from[row - 1] === to[column - 1] ? 0 : 1),
        isSwap ? (older[column - 2] ?? Infinity) + 1 : Infinity,
      );
    }
    [older, previous] = [previous, current];
  }
  return previous[to.length] ?? 0;
}
