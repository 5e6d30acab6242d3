// Every setting, declared once. A key is never renamed or given another meaning, since files that
// hold it outlive releases.

import { defaultSettings, type Settings } from '../session/settings.js';
import { closestWords } from '../support/spelling.js';
import { FULL_LIMITS, type LoadLimits } from '../values/variable.js';
import * as kinds from './kinds.js';

function key<Value>(kind: kinds.Kind<Value>, description: string): Declaration<Value> {
  return { ...kind, description };
}

interface Declaration<Value> extends kinds.Kind<Value> {
  readonly description: string;
}

/** Delve's come first, in the order of its `config -list`. */
export const KEYS = {
  aliases: key(kinds.aliases, 'More names for commands.'),
  'substitute-path': key(kinds.pathRules, 'Where the sources are, if they have moved.'),
  'max-string-len': key(kinds.count, 'How many bytes of a string to read (64).'),
  'max-array-values': key(kinds.count, 'How many elements of an array, slice or map to read (64).'),
  'max-variable-recurse': key(kinds.count, 'How many levels of nested values to read (1).'),
  'disassemble-flavor': key(
    kinds.oneOf('intel', 'gnu', 'go'),
    'The syntax of x86 code (intel). go is shown as gnu, which has the same operand order.',
  ),
  'show-location-expr': key(kinds.flag, 'Whether whatis also says where the value is (false).'),
  'source-list-line-color': key(kinds.colour, 'The colour of line numbers and addresses.'),
  'source-list-arrow-color': key(kinds.colour, 'The colour of the arrow at the current line.'),
  'source-list-keyword-color': key(kinds.colour, 'The colour of keywords and mnemonics.'),
  'source-list-string-color': key(kinds.colour, 'The colour of strings and characters.'),
  'source-list-number-color': key(kinds.colour, 'The colour of numbers.'),
  'source-list-comment-color': key(kinds.colour, 'The colour of comments.'),
  'prompt-color': key(kinds.colour, 'The colour of the prompt.'),
  'source-list-tab-color': key(kinds.colour, 'The colour of what stands for a tab.'),
  'stacktrace-function-color': key(kinds.colour, 'The colour of functions in a stack.'),
  'stacktrace-basename-color': key(kinds.colour, 'The colour of file names in a stack.'),
  'source-list-line-count': key(kinds.count, 'How many lines to list on each side of one (5).'),
  'debug-info-directories': key(kinds.paths, 'Where to look for separate debug files.'),
  position: key(
    kinds.oneOf('default', 'source', 'disassembly'),
    'What to list at a stop. The default is source, and disassembly after an instruction step.',
  ),
  tab: key(kinds.text, 'What to print for a tab in the source.'),
  'trace-show-timestamp': key(kinds.flag, 'Whether a trace line starts with the time (false).'),
  'show-raw-strings': key(kinds.flag, 'Whether print and display leave a string unquoted (false).'),
  prompt: key(
    kinds.text,
    'The prompt. $g is the goroutine, $f the frame, $t the thread, $p the process, $d the time, ' +
      "$d{15:04} the time in a layout of Go's, and $$ a dollar sign.",
  ),
  'just-my-code': key(kinds.flag, 'Whether step stays out of code that is not yours (false).'),
  skip: key(kinds.skipPatterns, 'The packages that step stays out of, as for the skip command.'),
  'stub-paths': key(kinds.stubPaths, 'Where each stub is, if it is not on the PATH.'),
  'patch-conditions': key(kinds.flag, 'Whether a condition may run in the program (true).'),
};

export type Key = keyof typeof KEYS;

/** What is left out has its default. A value is replaced whole, never changed in place. */
export type Config = {
  [Name in Key]?: (typeof KEYS)[Name] extends Declaration<infer Value> ? Value : never;
};

export const KEY_NAMES = Object.keys(KEYS).filter(isKey);

export function isKey(name: string): name is Key {
  return Object.hasOwn(KEYS, name);
}

export function describeUnknownKey(name: string): string {
  const [similar] = closestWords(name, KEY_NAMES);
  const advice = similar ? `did you mean "${similar}"?` : '"config -list" shows those that are';
  return `"${name}" is not a configuration parameter; ${advice}`;
}

/** False, and nothing changes, if the key cannot take that. */
export function assign(config: Config, name: Key, given: unknown): boolean {
  const value = KEYS[name].read(given);
  if (value !== undefined) Object.assign(config, { [name]: value });
  return value !== undefined;
}

export function showValue(config: Config, name: Key): string {
  const kind: kinds.Kind<unknown> = KEYS[name];
  return kind.show(config[name]);
}

export function limitsFrom(config: Config): LoadLimits {
  return {
    ...FULL_LIMITS,
    maxStringLen: config['max-string-len'] ?? FULL_LIMITS.maxStringLen,
    maxArrayValues: config['max-array-values'] ?? FULL_LIMITS.maxArrayValues,
    maxVariableRecurse: config['max-variable-recurse'] ?? FULL_LIMITS.maxVariableRecurse,
  };
}

/** The part that the session acts on. */
export function settingsFrom(config: Config): Settings {
  const defaults = defaultSettings();
  return {
    justMyCode: config['just-my-code'] ?? defaults.justMyCode,
    skipPatterns: config.skip ?? defaults.skipPatterns,
    debugInfoDirectories: config['debug-info-directories'] ?? defaults.debugInfoDirectories,
    stubPaths: config['stub-paths'] ?? defaults.stubPaths,
    patchConditions: config['patch-conditions'] ?? defaults.patchConditions,
  };
}
