// Tab. What a command takes is read from its usage, so a new command needs no code here.

import { readdirSync, statSync } from 'node:fs';
import { isKey, KEY_NAMES, KEYS } from '../config/keys.js';
import type { FrameReference } from '../session/context.js';
import { SondeError } from '../support/errors.js';
import { substitutePath } from '../support/path-rules.js';
import { escapePattern } from '../support/patterns.js';
import { splitFirstWord } from '../support/words.js';
import type { Command } from './command.js';
import { findCommand } from './command-table.js';
import type { Surroundings } from './dispatch.js';
import { completeExpression } from './expression-completion.js';
import type { Completions } from './input.js';

const MAX_LISTED = 100;

/** `line` is the text before the cursor. */
export async function complete(
  surroundings: Surroundings,
  line: string,
  at: FrameReference = { frame: surroundings.state.frame },
): Promise<Completions> {
  try {
    const [candidates, word] = await completeLine(surroundings, line.trimStart(), at);
    const usable = candidates.filter((text) => text.startsWith(word) && !/\p{Cc}/u.test(text));
    const shown = usable.length > MAX_LISTED ? usable.map((text) => shortened(text, word)) : usable;
    return [[...new Set(shown)].sort(), word];
  } catch (error) {
    // The command itself will say what is wrong.
    if (error instanceof SondeError) return [[], ''];
    throw error;
  }
}

/** Up to the end of the next element, such as the package. */
function shortened(text: string, word: string): string {
  return word + (/^.*?[./]/.exec(text.slice(word.length))?.[0] ?? text.slice(word.length));
}

async function completeLine(
  surroundings: Surroundings,
  line: string,
  at: FrameReference,
): Promise<Completions> {
  const { commands } = surroundings;
  const [, name = '', args] = /^(\S*)(?:\s+(.*))?$/s.exec(line) ?? [];
  if (args === undefined) return [commands.map((command) => command.name), name];
  const command = findCommand(commands, name);
  const usage = formsOf(command).join('\n');
  const word = /\S*$/.exec(args)?.[0] ?? '';
  const takes = (placeholder: RegExp): boolean => placeholder.test(usage);

  if (takes(/>]? <command>/)) {
    const [, first = '', inner] = /^(\S+)\s+(.*)$/s.exec(args) ?? [];
    const isCounted = inner !== undefined && (/^\d+$/.test(first) || takes(/<name or id>/));
    if (isCounted && !inner.startsWith('-'))
      return completeLine(surroundings, inner, movedBy(command.name, Number(first), at));
    if (takes(/^\[<m>] <command>/m))
      return completeLine(surroundings, args, movedBy(command.name, 1, at));
  }
  if (/^-[\w-]*$/.test(word)) return [usage.match(/(?<![\w<])-[a-z][\w-]*/g) ?? [], word];
  const before = args
    .slice(0, args.length - word.length)
    .replace(/(^|\s)-\S+/g, '')
    .trim();
  if (takes(/<name or id>/) && !before) return [await breakpointNames(surroundings), word];
  if (takes(/<expression>|<variable>/) || (takes(/<condition>/) && /(^|\s)if\s/.test(args)))
    return completeExpression(surroundings.session, args, at);
  if (takes(/<location>|<function>/)) return [await locations(surroundings, word), word];
  if (takes(/<file>/)) {
    const path = args.replace(/^(-\S+\s+)*/, '');
    return [localFiles(path), path];
  }
  if (takes(/<type>/) && !before) return [await surroundings.session.symbols.types(), word];
  return [wordsAfter(before, usage, commands), word];
}

/** Each form of a command, from after its name. */
function formsOf({ name, usage }: Command): string[] {
  return usage.map((form) => form.replace(/^(\[.*?] )*/, '').slice(name.length + 1));
}

function movedBy(name: string, count: number, at: FrameReference): FrameReference {
  const { frame = 0 } = at;
  if (name === 'goroutine') return { goroutine: count, frame: 0 };
  if (name === 'deferred') return { ...at, deferred: count };
  return { ...at, frame: { frame: count, up: frame + count, down: frame - count }[name] ?? frame };
}

/** The fixed words, commands and settings that some form has in the next place. */
function wordsAfter(before: string, usage: string, commands: readonly Command[]): string[] {
  if (isKey(before) && KEYS[before].choices) return [...KEYS[before].choices];
  return usage.split('\n').flatMap((form) => {
    if (before && !form.startsWith(`${before} `)) return [];
    const next = splitFirstWord(form.slice(before.length))[0].replace(/[[\]]/g, '');
    if (next === '<command>') return commands.map(({ name }) => name);
    if (next === '<setting>') return KEY_NAMES;
    return /^[a-z]/.test(next) ? next : [];
  });
}

async function breakpointNames({ session }: Surroundings): Promise<string[]> {
  return (await session.breakpoints.list()).map(({ id, name }) => name ?? String(id));
}

/** Functions and files, by every ending that a location may use for them. */
async function locations({ session, config }: Surroundings, word: string): Promise<string[]> {
  const [functions, sources] = await Promise.all([
    session.symbols.functions(escapePattern(word)),
    session.symbols.sources(),
  ]);
  const endings = (text: string, separator: RegExp): string[] =>
    word ? [...text.matchAll(separator)].map(({ index }) => text.slice(index + 1)) : [];
  const qualified = functions.flatMap((name) => [name, ...endings(name, /(?<!\[.*)\//g)]);
  const files = sources
    .map((file) => `${substitutePath(file, config['substitute-path'] ?? [])}:`)
    .flatMap((file) => [file, ...endings(file.replace(`${process.cwd()}/`, '/./'), /\//g)]);
  const found = [...qualified, ...files].filter((text) => text.startsWith(word));
  return found.length > 0 ? found : functions.flatMap((name) => endings(name, /\./g));
}

function localFiles(path: string): string[] {
  const folder = path.slice(0, path.lastIndexOf('/') + 1);
  try {
    return readdirSync(folder || '.')
      .map((name) => folder + name)
      .filter((file) => file.startsWith(path))
      .map((file) =>
        statSync(file, { throwIfNoEntry: false })?.isDirectory() ? `${file}/` : file,
      );
  } catch {
    return [];
  }
}
