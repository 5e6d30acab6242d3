// `x.name`: a field, a method, or a variable that a closure has captured.

import type { Func } from '../binary/code.js';
import type { Program } from '../binary/program.js';
import type { Field, Type } from '../binary/types.js';
import { instancesOf } from '../goruntime/dictionaries.js';
import { packageOf } from '../goruntime/names.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { ignoreFailure, SondeError } from '../support/errors.js';
import { closestWords } from '../support/spelling.js';
import { functionValue, openChannel, openFunction } from '../values/containers.js';
import { LocalMemory } from '../values/local-memory.js';
import { computedValue, dereference, fieldOf, readBytes, type Value } from '../values/value.js';
import { contentOf } from './comparisons.js';

/** A type, and the embedded fields that lead to it. */
interface Route {
  readonly type: Type;
  readonly path: readonly Field[];
}

export async function memberOf(runtime: GoRuntime, operand: Value, name: string): Promise<Value> {
  const value = await holderOf(runtime, operand);
  const { type } = value;
  if (type.kind === 'func') {
    const fn = await openFunction(runtime, value);
    const captured = fn?.captured.find((variable) => variable.name === name);
    if (captured) return captured.locate();
  }
  const seen = new Set<string>();
  const names: string[] = [];
  // The shallowest wins, and two at one depth are an error.
  for (let level: Route[] = [{ type: behindPointer(type), path: [] }]; level.length > 0; ) {
    const fields = level.flatMap(({ type: holder, path }) =>
      (holder.kind === 'struct' ? holder.fields : []).map((field) => ({ field, path })),
    );
    const [found, rival] = fields.filter(({ field }) => field.name === name);
    if (found && rival) {
      const spell = ({ path }: typeof found): string =>
        [...path.map((f) => f.name), name].join('.');
      throw new SondeError(`${name} is ambiguous: write ${spell(found)} or ${spell(rival)}`);
    }
    if (found) return follow(value, [...found.path, found.field]);
    for (const route of level) {
      const receiver = async (): Promise<Value> =>
        follow(operand.type.kind === 'interface' ? await copyOf(value) : value, route.path);
      const [method] = methodsNamed(runtime.program, route.type, name);
      if (method) return functionValue(runtime, method, receiver);
    }
    for (const route of level.filter((each) => each.type.kind === 'interface')) {
      const member = await follow(value, route.path)
        .then((inner) => (route.path.length > 0 ? memberOf(runtime, inner, name) : undefined))
        .catch(ignoreFailure);
      if (member?.named) return member;
    }
    for (const route of level) if (!route.type.isC) seen.add(route.type.name);
    for (const { field } of fields) names.push(field.name);
    level = fields
      .filter(({ field }) => field.isEmbedded && !seen.has(behindPointer(field.type).name))
      .map(({ field, path }) => ({ type: behindPointer(field.type), path: [...path, field] }));
  }
  const [similar] = closestWords(name, names);
  const advice = similar ? `; did you mean ${similar}?` : '';
  throw new SondeError(`${type.name} has no field ${name}${advice}`);
}

/** What the symbols of a type's methods start with: by value, and by pointer. */
export function methodPrefixes({ name }: Type): string[] {
  const path = packageOf(name);
  return path ? [`${name}.`, `${path}.(*${name.slice(path.length + 1)}).`] : [];
}

function methodsNamed(program: Program, type: Type, name: string): Func[] {
  const all = methodPrefixes(type).flatMap((prefix) => program.functionsNamed(prefix + name));
  if (all.length === 0 && type.name.endsWith(']'))
    return methodPrefixes(type).flatMap((prefix) => instancesOf(program, prefix + name));
  return all.toSorted((left, right) => Number(left.isTrampoline) - Number(right.isTrampoline));
}

/** As in Delve, a selector looks into an interface, and into a channel's runtime structure. */
async function holderOf(runtime: GoRuntime, operand: Value): Promise<Value> {
  const { type } = operand;
  const holder =
    type.kind === 'chan'
      ? (await openChannel(runtime, operand, type))?.header
      : await contentOf(runtime, operand);
  if (holder) return holder;
  throw new SondeError(`the ${type.name} is nil`);
}

/** What an interface holds has no address in Go, and may be shared or read-only. */
async function copyOf(value: Value): Promise<Value> {
  const isOurs = value.members || value.heap instanceof LocalMemory;
  return isOurs ? value : computedValue(value.heap, value.type, await readBytes(value));
}

async function follow(start: Value, path: readonly Field[]): Promise<Value> {
  let value = start;
  for (const field of path) {
    const { type } = value;
    value = fieldOf(
      type.kind === 'pointer' ? await dereference(value, type.element) : value,
      field,
    );
  }
  return value;
}

function behindPointer(type: Type): Type {
  return type.kind === 'pointer' ? type.element : type;
}
