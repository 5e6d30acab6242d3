// Colour is kept apart from text until it is written, so the program's text can never pass for it.

import type { Config, Key } from '../config/keys.js';
import { printable } from './output.js';

/** The setting for each, and its default as the parameters of an SGR sequence. */
const STYLES = {
  line: ['source-list-line-color', '34'],
  arrow: ['source-list-arrow-color', '1;33'],
  keyword: ['source-list-keyword-color', '35'],
  string: ['source-list-string-color', '32'],
  number: ['source-list-number-color', '36'],
  comment: ['source-list-comment-color', '90'],
  tab: ['source-list-tab-color', '90'],
  prompt: ['prompt-color', ''],
  function: ['stacktrace-function-color', '1'],
  basename: ['stacktrace-basename-color', '1'],
} as const satisfies Record<string, readonly [Key, string]>;

type Style = keyof typeof STYLES;

export interface Span {
  readonly text: string;
  readonly style?: Style;
}

export type Text = string | readonly Span[];

export function plainText(text: Text): string {
  return printable(typeof text === 'string' ? text : text.map((span) => span.text).join(''));
}

export function colouredText(text: Text, config: Config): string {
  if (typeof text === 'string') return printable(text);
  const painted = text.map((span) => {
    const [key, parameters] = span.style ? STYLES[span.style] : [];
    const start = (key && config[key]) || (parameters && `\x1b[${parameters}m`);
    return start && span.text ? `${start}${printable(span.text)}\x1b[0m` : printable(span.text);
  });
  return painted.join('');
}

/** What a named group of `pattern` matches takes the style of that name. A match has only one. */
export function highlight(text: string, pattern: RegExp): Span[] {
  const spans: Span[] = [];
  let end = 0;
  for (const { 0: matched, index, groups = {} } of text.matchAll(pattern)) {
    const style = Object.keys(groups).find((name) => groups[name] !== undefined);
    spans.push({ text: text.slice(end, index) }, { text: matched, style: style as Style });
    end = index + matched.length;
  }
  return [...spans, { text: text.slice(end) }];
}
