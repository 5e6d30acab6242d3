// The kinds of value that a setting can have.

import { compileSkipPattern } from '../engine/stepping/step-filter.js';
import { ignoreFailure } from '../support/errors.js';
import type { PathRule } from '../support/path-rules.js';
import { quoteString } from '../values/go-text.js';

export interface Kind<Value> {
  /** Completes "it takes …". */
  readonly expected: string;
  /** All the values, where there are few. */
  readonly choices?: readonly string[];
  /** From what YAML gave, or what was typed. Undefined if that will not do. */
  read(given: unknown): Value | undefined;
  /** As Delve's `config -list` spells it. */
  show(value: Value | undefined): string;
}

const UNSET = '<not defined>';
/** YAML 1.1 has all of these, and Delve reads them. */
const BOOLEAN = /^(?:(true|yes|on|y)|false|no|off|n)$/i;

export const count: Kind<number> = {
  expected: 'a whole number, 0 or more',
  read: (given) => (/^\d{1,9}$/.test(scalar(given) ?? '') ? Number(given) : undefined),
  show: (value) => String(value ?? UNSET),
};

export const flag: Kind<boolean> = {
  expected: 'true or false',
  choices: ['true', 'false'],
  read(given) {
    const match = BOOLEAN.exec(scalar(given) ?? '');
    return match ? match[1] !== undefined : undefined;
  },
  show: (value = false) => String(value),
};

export const text: Kind<string> = { expected: 'text', read: scalar, show: quoted };

export const colour: Kind<string> = {
  expected: 'a colour, as its number or as a sequence such as "\\x1b[34m"',
  read(given) {
    const value = scalar(given);
    if (value === undefined) return undefined;
    if (/^\d+(;\d+)*$/.test(value)) return `\x1b[${value}m`;
    const [before, ...sequences] = value.split('\x1b');
    return !before && sequences.every((part) => /^\[[\d;:]*m$/.test(part)) ? value : undefined;
  },
  show: quoted,
};

export function oneOf<const Choice extends string>(...choices: Choice[]): Kind<Choice> {
  return {
    expected: `one of ${choices.join(', ')}`,
    choices,
    read: (given) => choices.find((choice) => choice === given),
    show: (value) => value ?? UNSET,
  };
}

export const paths = listOf('a list of paths', path, String);

export const skipPatterns = listOf('a list of packages or /regex/ patterns', skipPattern, String);

export const pathRules = listOf(
  'a list of {from: path, to: path}',
  pathRule,
  ({ from, to }) => `{${from} ${to}}`,
);

export const aliases = mapOf(
  'a map from a command to a list of words',
  /^\S+$/,
  listOf('', (given) => /^\S+$/.exec(scalar(given) ?? '')?.[0], String),
);

export const stubPaths = mapOf(
  'a map from gdbserver, lldb-server, debugserver or qemu to a path',
  /^(gdbserver|lldb-server|debugserver|qemu)$/,
  { read: path, show: String },
);

function listOf<Item>(
  expected: string,
  readItem: (given: unknown) => Item | undefined,
  showItem: (item: Item) => string,
): Kind<readonly Item[]> {
  return {
    expected,
    read(given) {
      if (!Array.isArray(given)) return undefined;
      const items = given.map(readItem).filter((item) => item !== undefined);
      return items.length === given.length ? items : undefined;
    },
    show: (items = []) => `[${items.map(showItem).join(' ')}]`,
  };
}

function mapOf<Value>(
  expected: string,
  keys: RegExp,
  { read, show }: Pick<Kind<Value>, 'read' | 'show'>,
): Kind<Readonly<Record<string, Value>>> {
  return {
    expected,
    read(given) {
      if (!isRecord(given)) return undefined;
      const written = Object.entries(given).filter(([, value]) => value !== null);
      const entries = written.flatMap(([key, raw]) => {
        const value = keys.test(key) ? read(raw) : undefined;
        return value === undefined ? [] : [[key, value] as const];
      });
      return entries.length === written.length ? Object.fromEntries(entries) : undefined;
    },
    show(map = {}) {
      const entries = Object.entries(map).map(([key, value]) => `${key}:${show(value)}`);
      return `map[${entries.sort().join(' ')}]`;
    },
  };
}

export function isRecord(given: unknown): given is Record<string, unknown> {
  return typeof given === 'object' && given !== null && !Array.isArray(given);
}

function scalar(given: unknown): string | undefined {
  return typeof given === 'object' || given === undefined ? undefined : String(given);
}

function path(given: unknown): string | undefined {
  return scalar(given) || undefined;
}

function pathRule(given: unknown): PathRule | undefined {
  if (!isRecord(given) || Object.keys(given).some((key) => key !== 'from' && key !== 'to'))
    return undefined;
  const [from, to] = [scalar(given.from ?? ''), scalar(given.to ?? '')];
  return from === undefined || to === undefined ? undefined : { from, to };
}

function skipPattern(given: unknown): string | undefined {
  const pattern = path(given);
  try {
    if (pattern) compileSkipPattern(pattern);
    return pattern;
  } catch (error) {
    return ignoreFailure(error);
  }
}

function quoted(value = ''): string {
  return quoteString(Buffer.from(value));
}
