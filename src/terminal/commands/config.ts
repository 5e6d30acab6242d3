import {
  assign,
  type Config,
  describeUnknownKey,
  isKey,
  KEY_NAMES,
  KEYS,
  type Key,
  settingsFrom,
  showValue,
} from '../../config/keys.js';
import { SondeError } from '../../support/errors.js';
import type { PathRule } from '../../support/path-rules.js';
import { splitFirstWord, splitPaths, splitWords } from '../../support/words.js';
import { type Command, type Invocation, UsageError } from '../command.js';
import { findCommand } from '../command-table.js';
import { guessPathRules } from '../path-guessing.js';

const ESCAPES: Record<string, string> = { e: '\x1b', n: '\n', t: '\t' };

/** In double quotes, a value may have spaces at its ends, and escapes. */
function unquoted(text: string): string {
  const inside = /^"(.*)"$/s.exec(text)?.[1];
  if (inside === undefined) return text;
  return inside.replace(
    /\\(?:x([\da-f]{2})|u([\da-f]{4})|([0-7]{3})|(.))/gi,
    (_, byte, unit, octal, letter) =>
      letter
        ? (ESCAPES[letter] ?? letter)
        : String.fromCharCode(Number.parseInt(byte ?? unit ?? octal, octal ? 8 : 16)),
  );
}

function changedList(list: readonly string[], args: string): readonly string[] {
  const [option, path, extra] = splitPaths(args);
  if (option === '-clear' && !path) return [];
  if (option === '-add' && path && !extra) return [...new Set([...list, path])];
  if (option === '-rm' && path && !extra) return list.filter((kept) => kept !== path);
  throw new UsageError(`unexpected "${args}"`);
}

/** The session's list also has the folders of the command line, which are not for saving. */
function changeDirectories({ session: { settings }, config }: Invocation, args: string): void {
  config['debug-info-directories'] = changedList(settingsFrom(config).debugInfoDirectories, args);
  settings.debugInfoDirectories = changedList(settings.debugInfoDirectories, args);
}

function changeAlias({ config, commands }: Invocation, args: string): void {
  const words = splitWords(args);
  const alias = words.at(-1);
  if (!alias || words.length > 2) throw new UsageError('alias takes one or two words');
  const { aliases = {} } = config;
  const others = new Map(
    Object.entries(aliases).map(([name, list]) => [name, list.filter((kept) => kept !== alias)]),
  );
  if (words.length === 2) {
    const { name } = findCommand(commands, words[0] ?? '');
    if (commands.some((command) => command.name === alias))
      throw new SondeError(`${alias} is a command; choose another word`);
    others.set(name, [...(others.get(name) ?? []), alias]);
  } else if (!Object.values(aliases).flat().includes(alias))
    throw new SondeError(`${alias} is not one of your aliases; "config aliases" lists them`);
  set(config, 'aliases', Object.fromEntries([...others].filter(([, list]) => list.length > 0)));
}

function withRule(rules: readonly PathRule[], rule: PathRule): PathRule[] {
  const index = rules.findIndex(({ from }) => from === rule.from);
  return index < 0 ? [...rules, rule] : rules.with(index, rule);
}

async function changePathRules(
  { session, config, print }: Invocation,
  args: string,
): Promise<void> {
  let rules = config['substitute-path'] ?? [];
  const [from, to, extra] = splitPaths(args);
  if (extra !== undefined) throw new UsageError('a path with spaces needs double quotes');
  if (args === '-clear') rules = [];
  else if (args === '-guess') rules = (await guessPathRules(session)).reduce(withRule, rules);
  else if (args.startsWith('-')) throw new UsageError(`unexpected "${args}"`);
  else if (from !== undefined && to !== undefined) rules = withRule(rules, { from, to });
  else if (from !== undefined) {
    if (!rules.some((rule) => rule.from === from))
      throw new SondeError(
        `could not find rule for "${from}"; "config substitute-path" lists them`,
      );
    rules = rules.filter((rule) => rule.from !== from);
  }
  if (args) config['substitute-path'] = rules;
  if (args && args !== '-guess') return;
  const width = Math.max(...rules.map((rule) => JSON.stringify(rule.from).length));
  for (const rule of rules)
    print(`${JSON.stringify(rule.from).padEnd(width)} → ${JSON.stringify(rule.to)}`);
}

function changeStubPath({ session: { settings }, config }: Invocation, args: string): void {
  const [stub = '', path = null, extra] = splitPaths(args);
  if (extra !== undefined) throw new UsageError('a path with spaces needs double quotes');
  set(config, 'stub-paths', { ...config['stub-paths'], [stub]: path });
  settings.stubPaths = settingsFrom(config).stubPaths;
}

function set(config: Config, key: Key, given: unknown): void {
  if (!assign(config, key, given))
    throw new SondeError(`${key} takes ${KEYS[key].expected}, not ${JSON.stringify(given)}`);
}

function list({ session: { settings }, config, print }: Invocation, keys: readonly Key[]): void {
  const shown = { ...config, 'debug-info-directories': settings.debugInfoDirectories };
  const width = Math.max(...keys.map((key) => key.length));
  for (const key of keys) print(`${key.padEnd(width)} ${showValue(shown, key)}`);
}

function configure(invocation: Invocation): void | Promise<void> {
  const { session, config, args } = invocation;
  const [key, value] = splitFirstWord(args);
  if (args === '-list') return list(invocation, KEY_NAMES);
  if (args === '-save') return invocation.saveConfig();
  if (key === 'alias') return changeAlias(invocation, value);
  if (key === 'substitute-path') return changePathRules(invocation, value);
  if (!key || key.startsWith('-'))
    throw new UsageError(key ? `unexpected "${args}"` : 'the setting is missing');
  if (!isKey(key)) throw new SondeError(describeUnknownKey(key));
  if (!value) return list(invocation, [key]);
  if (key === 'debug-info-directories') return changeDirectories(invocation, value);
  if (key === 'stub-paths') return changeStubPath(invocation, value);
  if (key === 'skip') return invocation.execute(args, invocation.at);
  if (key === 'aliases') throw new SondeError('"config alias" changes the aliases');
  set(config, key, key === 'position' && value === '""' ? 'default' : unquoted(value));
  if (key === 'just-my-code') session.settings.justMyCode = settingsFrom(config).justMyCode;
  if (key === 'patch-conditions')
    session.settings.patchConditions = settingsFrom(config).patchConditions;
}

export const configCommands: Command[] = [
  {
    name: 'config',
    group: 'other',
    summary: 'Show, change or save the settings.',
    usage: [
      'config -list',
      'config -save',
      'config <setting> [<value>]',
      'config alias <command> <alias>',
      'config alias <alias>',
      'config substitute-path [<from> <to> | <from> | -clear | -guess]',
      'config debug-info-directories -add <path> | -rm <path> | -clear',
      'config stub-paths <stub> [<path>]',
    ],
    details:
      'A change lasts until you leave, unless you -save it. An alias, a <from> or a <stub> by itself\n' +
      'is removed. -guess makes rules from the module in the current folder. Put a value with\n' +
      'spaces, or an empty one, in double quotes. "help config <setting>" explains one.',
    run: configure,
  },
];
