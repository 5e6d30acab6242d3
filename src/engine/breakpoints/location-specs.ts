// Delve's location syntax: file:line, line, +N, -N, function, function:line, /regex/, *address.

import type { Program } from '../../binary/program.js';
import { evaluateToValue } from '../../expression/evaluate.js';
import { parseExpression } from '../../expression/parser.js';
import type { EvaluationScope } from '../../expression/scope.js';
import { withoutTypeArguments } from '../../goruntime/names.js';
import { ignoreFailure, SondeError } from '../../support/errors.js';
import { compilePattern } from '../../support/patterns.js';
import { readPointer } from '../../target/memory.js';
import { readInteger } from '../../values/value.js';
import { type Anchor, anchorAt } from './anchors.js';
import { matchFiles, matchFunctions, similarFiles, similarFunctions } from './name-matching.js';

const MAX_LISTED = 8;

/** The program has no such file or function, at least not yet. */
export class LocationNotFoundError extends SondeError {}

/** One anchor, or one for each function that a pattern matches. `scope` says what "here" is. */
export async function findAnchors(
  program: Program,
  spec: string,
  scope: () => Promise<EvaluationScope>,
): Promise<Anchor[]> {
  if (spec.startsWith('*'))
    return [anchorAt(program, await addressOf(await scope(), spec.slice(1)))];
  const [isRelative, sign, digits] = /^([+-]?)(\d+)$/.exec(spec || '+0') ?? [];
  if (!isRelative) return findNamedAnchors(program, spec);
  const { pc, file, line } = await (await scope()).frame();
  const number = Number(`${sign}${digits}`);
  if (sign && number === 0) return [anchorAt(program, pc)];
  if (!file)
    throw new SondeError('there is no current source file; give the location as file:line');
  return [{ kind: 'line', file, line: sign ? line + number : number }];
}

/** What a location that was waiting for a library or a child process means in `program`. */
export function resolveWaiting(program: Program, spec: string): Anchor[] {
  try {
    return findNamedAnchors(program, spec);
  } catch (error) {
    return ignoreFailure(error) ?? [];
  }
}

/** The forms that need no process. */
function findNamedAnchors(program: Program, spec: string): Anchor[] {
  const pattern = /^\/(.*)\/$/s.exec(spec)?.[1];
  if (pattern !== undefined) return anchorsMatching(program, pattern);
  const [, name = spec, digits] = /^(.+):(\d+)$/s.exec(spec) ?? [];
  const line = digits === undefined ? undefined : Number(digits);
  // Listing the files would decode the debug information of every library.
  const isFunction = line === undefined && program.functionsNamed(name).length > 0;
  const files = isFunction ? [] : matchFiles(program, name);
  if (files.length > 0) {
    if (line === undefined) throw new SondeError(`${name} is a file; add a line, as in ${name}:10`);
    return [{ kind: 'line', file: theOnly(files, spec), line }];
  }
  const functions = matchFunctions(program, name);
  if (functions.length === 0) throw notFound(program, spec, name);
  return [{ kind: 'function', names: [theOnly(functions, spec)], lineOffset: line }];
}

function anchorsMatching(program: Program, pattern: string): Anchor[] {
  const expression = compilePattern(pattern);
  const matching = program.functionNames().filter((name) => expression.test(name));
  if (matching.length === 0) throw new LocationNotFoundError(`no function matches /${pattern}/`);
  const names = new Set(
    matching.map((name) => (name.startsWith('type') ? name : withoutTypeArguments(name))),
  );
  return [...names].map((name) => ({ kind: 'function', names: [name] }));
}

async function addressOf(scope: EvaluationScope, source: string): Promise<bigint> {
  const value = await evaluateToValue(scope, parseExpression(source));
  const { kind, name } = value.type;
  if (kind === 'func') return readPointer(value.heap, await readInteger(value));
  if (kind === 'int' || kind === 'uint' || kind === 'unsafe-pointer') return readInteger(value);
  throw new SondeError(`${source} has type ${name}; a location needs an address or a function`);
}

function theOnly(candidates: readonly string[], spec: string): string {
  const [only, another] = candidates;
  if (only !== undefined && another === undefined) return only;
  throw new SondeError(`Location "${spec}" ambiguous: ${listCandidates(candidates)}`);
}

function notFound(program: Program, spec: string, name: string): SondeError {
  const isFile = /\.(go|[chs]|cc|cpp)$/.test(name);
  const similar = (isFile ? similarFiles : similarFunctions)(program, name);
  let hint = similar.length > 0 ? `; did you mean ${listCandidates(similar)}?` : '';
  if (isFile && program.executable.binary.buildInfo?.isTrimmed) {
    hint += ' The binary was built with -trimpath, so it names a file by its import path.';
  }
  return new LocationNotFoundError(`location "${spec}" not found${hint}`);
}

function listCandidates(candidates: readonly string[]): string {
  const isMain = (name: string): number => Number(name.startsWith('main.'));
  const listed = candidates
    .toSorted((left, right) => isMain(right) - isMain(left))
    .slice(0, MAX_LISTED);
  return listed.join(', ') + (candidates.length > MAX_LISTED ? '…' : '');
}
