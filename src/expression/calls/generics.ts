// Finds the code and the dictionary of one instance of a generic function.

import type { Func } from '../../binary/code.js';
import type { Type } from '../../binary/types.js';
import {
  DICTIONARY_NAME,
  dictionaryOf,
  instancesOf,
  SHAPE_PREFIX,
  typeInDictionary,
} from '../../goruntime/dictionaries.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import { ignoreFailure, SondeError } from '../../support/errors.js';
import { typeArgumentsOf } from '../../values/generics.js';
import { haveOneLayout } from '../conversions.js';
import { isNilConstant, toValue } from '../operands.js';
import type { EvaluationScope } from '../scope.js';
import type { Node } from '../syntax.js';
import { qualifierOf } from '../type-names.js';
import { type Arguments, matchArguments } from './arguments.js';
import { type Callee, type Parameter, signatureOf } from './signatures.js';

export interface Generic {
  readonly instances: readonly Func[];
  /** The first type arguments, or all of them. */
  readonly given: readonly Type[];
  readonly isMethod?: boolean;
}

const MAX_GUESSES = 500;

/** Undefined unless `callee` is `F` or `F[T]` for a generic function. */
export async function findGeneric(
  scope: EvaluationScope,
  callee: Node,
  typeOf: (node: Node) => Promise<Type>,
): Promise<Generic | undefined> {
  const { program } = scope.runtime;
  const node = callee.kind === 'index' ? callee.operand : callee;
  if (node.kind !== 'name' && node.kind !== 'selector') return undefined;
  const first = node.kind === 'name' ? node.name : qualifierOf(node.operand);
  if (first === undefined || (await scope.lookUp(first))) return undefined;
  const symbols =
    node.kind === 'name'
      ? [`${await scope.packagePath()}.${first}`]
      : [...scope.symbolsIn(first, node.name)];
  if (symbols.some((symbol) => program.functionsNamed(symbol).length > 0)) return undefined;
  const instances = [...new Set(symbols)].flatMap((symbol) => instancesOf(program, symbol));
  if (instances.length === 0) return undefined;
  const given = await Promise.all(callee.kind === 'index' ? callee.indexes.map(typeOf) : []);
  return { instances, given };
}

export function genericMethod({ program }: GoRuntime, method: Func, receiver: Type): Generic {
  const holder = receiver.kind === 'pointer' ? receiver.element : receiver;
  const given = typeArgumentsOf(holder.name).map((name) => {
    const type = program.typeNamed(name);
    if (type) return type;
    throw new SondeError(`the program has no type ${name}`);
  });
  return { instances: instancesOf(program, method.name), given, isMethod: true };
}

/** The type arguments that are not given are looked for among the types of the operands. */
export async function chooseInstance(
  runtime: GoRuntime,
  { instances, given, isMethod }: Generic,
  call: Arguments,
): Promise<Callee> {
  const count = typeArgumentsOf(instances[0]?.name ?? '').length;
  const mentioned = call.operands
    .filter((operand) => !isNilConstant(operand))
    .flatMap((operand) => typesIn(runtime, toValue(runtime.memory, operand).type));
  const candidates = [...new Map(mentioned.map((type) => [type.name, type])).values()];
  let guesses = [given];
  for (let index = given.length; index < count; index++)
    guesses = guesses
      .flatMap((start) => candidates.map((type) => [...start, type]))
      .slice(0, MAX_GUESSES);
  for (const types of guesses) {
    const callee = await instantiate(runtime, instances, types);
    if (!callee) continue;
    if (isMethod || given.length === count) return callee;
    if (await matchArguments(runtime, callee.parameters, call).catch(ignoreFailure)) return callee;
  }
  throw new SondeError(
    `the binary has no instance of ${call.name} for these types. It has only those that the program uses, and they can be named, as in F[int](x)`,
  );
}

async function instantiate(
  runtime: GoRuntime,
  instances: readonly Func[],
  types: readonly Type[],
): Promise<Callee | undefined> {
  const fitting = instances.filter(({ name }) => {
    const shapes = typeArgumentsOf(name);
    return (
      shapes.length === types.length &&
      types.every((type, index) => hasShape(runtime, type, shapes[index] ?? ''))
    );
  });
  const [fn, rival] = fitting;
  const address = fn && dictionaryOf(runtime.program, fn, types);
  if (!fn || address === undefined) return undefined;
  if (rival) throw new SondeError(`cannot tell whether to call ${fn.name} or ${rival.name}`);
  const index = fn
    .scope()
    .variables.filter(({ role }) => role === 'argument')
    .findIndex(({ name }) => name === DICTIONARY_NAME);
  if (index < 0) throw new SondeError(`the debug information lacks the dictionary of ${fn.name}`);
  const real = (list: readonly Parameter[]): Promise<Parameter[]> =>
    Promise.all(
      list.map(async (each) => ({
        ...each,
        type: await typeInDictionary(runtime, address, each.type),
      })),
    );
  const { parameters, results } = signatureOf(fn);
  return {
    fn,
    dictionary: { address, index },
    parameters: await real(parameters),
    results: await real(results),
  };
}

/** A shape is named after the type beneath, and all pointers may share one. */
function hasShape({ program }: GoRuntime, type: Type, shapeName: string): boolean {
  const beneath = shapeName.slice(SHAPE_PREFIX.length).replace(/_\d+$/, '');
  if (beneath === type.name || (type.kind === 'pointer' && beneath === '*uint8')) return true;
  if ('basicName' in type) return beneath === type.basicName;
  const shape = program.typeNamed(shapeName) ?? program.typeNamed(beneath);
  if (shape?.kind === 'interface' && type.kind === 'interface')
    return shape.header.realName === type.header.realName;
  return !!shape && haveOneLayout(shape, type);
}

/** The type, and those that its name or its elements are made of. */
function typesIn(runtime: GoRuntime, type: Type): Type[] {
  const spelt =
    type.kind === 'func'
      ? (type.name.match(/interface \{\}|[^\s(),]+/g) ?? [])
      : typeArgumentsOf(type.name);
  const parts = [
    ...('key' in type ? [type.key] : []),
    ...('element' in type ? [type.element] : []),
    ...spelt.flatMap((name) => runtime.program.typeNamed(name) ?? []),
  ];
  const inner = (part: Type): Type[] =>
    part.name.length < type.name.length ? typesIn(runtime, part) : [part];
  return [type, ...parts.flatMap(inner)];
}
