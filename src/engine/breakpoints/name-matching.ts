// Finding the file or function that a user means by a part of its name.

import { basename } from 'node:path';
import type { Program } from '../../binary/program.js';
import {
  importPathOf,
  isPrivateRuntime,
  packageOf,
  withoutTypeArguments,
} from '../../goruntime/names.js';
import { groupBy } from '../../support/collections.js';
import { closestWords } from '../../support/spelling.js';
import { isWrapper } from '../stepping/function-roles.js';
import { realPathOf, trimmedNameOf, withoutVersion } from './source-paths.js';

export function matchFiles(program: Program, wanted: string): string[] {
  const files = program.sourceFiles(wanted);
  if (files.includes(wanted)) return [wanted];
  const sameName = files.filter((file) => basename(file) === basename(wanted));
  const bySuffix = sameName.filter((file) => file.endsWith(`/${wanted}`));
  if (bySuffix.length === 1 || !wanted.includes('/')) return bySuffix;
  // A path that exists here settles it, whatever symbolic links or -trimpath have made of it.
  const real = realPathOf(wanted);
  const trimmed = real && trimmedNameOf(real);
  const same = sameName.filter(
    (file) => real && (realPathOf(file) === real || withoutVersion(file) === trimmed),
  );
  return same.length > 0 ? same : bySuffix;
}

/** Whether `wanted` could be a user's name for a function. Package and receiver are optional. */
export function isCalled(symbol: string, wanted: string): boolean {
  const [name, plain] = [plainName(symbol), plainName(wanted)];
  const spellings = [name, `${packageOf(name)}.${lastPart(name)}`];
  return (
    name.endsWith(`.${plain}`) || spellings.some((spelling) => `/${spelling}`.endsWith(`/${plain}`))
  );
}

/** Names without type arguments. More than one means that `wanted` is ambiguous. */
export function matchFunctions(program: Program, wanted: string): string[] {
  if (program.functionsNamed(wanted).length > 0) return [wanted];
  const plain = plainName(wanted);
  // Type arguments can come before a suffix, as in `F[int]-range1`.
  const stem = lastPart(plain).replace(/-.*/, '');
  const related = program.functionNames().filter((name) => name.includes(stem));
  const byPlainName = groupBy(new Set(related.map(withoutTypeArguments)), plainName);
  const tests: ((name: string) => boolean)[] = [
    (name) => name === plain,
    (name) => name.endsWith(`/${plain}`),
    (name) => isCalled(name, plain),
  ];
  for (const test of tests) {
    const found = [...byPlainName].filter(([name]) => test(name));
    const names = found.map(([, spellings]) => writtenSpelling(program, spellings));
    // The runtime's private names should not make a program's own ambiguous.
    const visible = names.filter((name) => !isPrivateRuntime(name));
    if (names.length > 0) return visible.length > 0 ? visible : names;
  }
  return [];
}

export function similarFunctions(program: Program, wanted: string): string[] {
  const byLastPart = groupBy(new Set(program.functionNames().map(withoutTypeArguments)), lastPart);
  const close = closestWords(lastPart(wanted), byLastPart.keys());
  const qualifier = plainName(wanted).slice(0, -lastPart(wanted).length);
  const all = close.flatMap((part) => byLastPart.get(part) ?? []);
  const qualified = all.filter((name) => plainName(name).includes(qualifier));
  return qualified.length > 0 ? qualified : all;
}

export function similarFiles(program: Program, wanted: string): string[] {
  const byName = groupBy(program.sourceFiles(), (file) => basename(file));
  return closestWords(basename(wanted), byName.keys()).flatMap((name) => byName.get(name) ?? []);
}

/** `pkg.(*T).M` and `pkg.T.M` are one method to a user. */
function plainName(name: string): string {
  return importPathOf(withoutTypeArguments(name).replace(/[()*"]/g, ''));
}

function lastPart(name: string): string {
  return name.slice(name.lastIndexOf('.') + 1);
}

/** Of a method's two spellings, one may be only a wrapper of the other. */
function writtenSpelling(program: Program, spellings: readonly string[]): string {
  const isWritten = (name: string): boolean => !program.functionsNamed(name).some(isWrapper);
  // A wrapper is always the pointer form, which is the longer.
  const [shortest = ''] = spellings.toSorted((left, right) => left.length - right.length);
  return isWritten(shortest) ? shortest : (spellings.find(isWritten) ?? shortest);
}
