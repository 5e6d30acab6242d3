// Finds the type that a piece of syntax names.

import { arrayOf, pointerTo, sliceOf, type Type } from '../binary/types.js';
import { SondeError } from '../support/errors.js';
import { unquote } from './constants.js';
import type { EvaluationScope } from './scope.js';
import type { Node } from './syntax.js';

const ALIASES = new Map([
  ['any', 'interface {}'],
  ['byte', 'uint8'],
  ['rune', 'int32'],
]);

/** Undefined if `node` names no type. `lengthOf` evaluates the length of an array type. */
export async function findType(
  scope: EvaluationScope,
  node: Node,
  lengthOf: (node: Node) => Promise<bigint>,
): Promise<Type | undefined> {
  const { program } = scope.runtime;
  const { pointerSize } = program.arch;
  const find = (inner: Node): Promise<Type | undefined> => findType(scope, inner, lengthOf);
  const named = (names: readonly string[]): Type | undefined =>
    names.map((name) => program.typeNamed(name)).find(Boolean);
  switch (node.kind) {
    case 'group':
      return find(node.inner);
    case 'literal':
      return node.literal === 'string'
        ? typeSpelt(scope, unquote(node.text).toString())
        : undefined;
    case 'name':
    case 'selector':
      return named(await qualifiedNames(scope, node));
    case 'unary': {
      const element = node.operator === '*' ? await find(node.operand) : undefined;
      return element && pointerTo(element, pointerSize);
    }
    case 'array-type': {
      const element = await find(node.element);
      if (!element || !node.length) return element && sliceOf(element, pointerSize);
      const length = await lengthOf(node.length);
      if (length < 0n || length >= 1n << 48n) throw new SondeError(`impossible length ${length}`);
      return arrayOf(element, Number(length));
    }
    case 'map-type': {
      const [key, element] = await Promise.all([find(node.key), find(node.element)]);
      return key && element && named([`map[${key.name}]${element.name}`]);
    }
    case 'chan-type': {
      const element = await find(node.element);
      return element && named([`${node.keyword} ${element.name}`]);
    }
    case 'index': {
      const names = await qualifiedNames(scope, node.operand);
      const args = names.length > 0 ? await Promise.all(node.indexes.map(find)) : [];
      return named(names.map((name) => `${name}[${args.map((arg) => arg?.name).join(',')}]`));
    }
    case 'spelt-type':
      return typeLike(scope, node.tokens.map((token) => ALIASES.get(token) ?? token).join(''));
    default:
      return undefined;
  }
}

/** The names that the debug information might have for `T`, `pkg.T` or `"a/pkg".T`. */
async function qualifiedNames(scope: EvaluationScope, node: Node): Promise<string[]> {
  if (node.kind === 'name') {
    const { name } = node;
    return [`${await scope.packagePath()}.${name}`, ALIASES.get(name) ?? name];
  }
  const qualifier = node.kind === 'selector' && qualifierOf(node.operand);
  return qualifier ? [...scope.symbolsIn(qualifier, node.name)] : [];
}

/** The package that `pkg` or `"a/pkg"` could name. */
export function qualifierOf(node: Node): string | undefined {
  if (node.kind === 'name') return node.name;
  const isQuoted = node.kind === 'literal' && node.literal === 'string';
  return isQuoted ? unquote(node.text).toString() : undefined;
}

/** A whole type in quotes, as `print` writes one that has an import path. */
function typeSpelt(scope: EvaluationScope, name: string): Type | undefined {
  const { program } = scope.runtime;
  const [, prefix, length, rest] = /^(\*|\[(\d*)\])(.*)$/.exec(name) ?? [];
  const element = rest && typeSpelt(scope, rest);
  if (!element) return program.typeNamed(name);
  if (length) return arrayOf(element, Number(length));
  return (prefix === '*' ? pointerTo : sliceOf)(element, program.arch.pointerSize);
}

/** A struct, interface or function type, however it is spaced and its packages are spelt. */
function typeLike({ runtime: { program } }: EvaluationScope, text: string): Type | undefined {
  const squeeze = (name: string): string => name.replace(/\s/g, '').replace(/;}/g, '}');
  const wanted = squeeze(text);
  if (wanted === 'interface{}') return program.typeNamed('interface {}');
  const names = program.images
    .flatMap(({ binary }) => binary.dwarf.names('types'))
    .filter((name) => name.startsWith(wanted.slice(0, 4)));
  // The linker puts the package before the name of an unexported field or method.
  const asWritten = (name: string): string =>
    name.replace(/[\w.%~-]+\//g, '').replace(/(?<=[{;] )\w+\.(?=\w+( [^}]|\())/g, '');
  const found =
    names.find((name) => squeeze(name) === wanted) ??
    names.find((name) => squeeze(asWritten(name)) === wanted);
  return found === undefined ? undefined : program.typeNamed(found);
}
