// `f(x)`: a built-in, a conversion, or a call of the program's own function.

import type { Type } from '../../binary/types.js';
import { ignoreFailure, SondeError } from '../../support/errors.js';
import type { Value } from '../../values/value.js';
import { BUILTINS, callBuiltin } from '../builtins.js';
import { convert } from '../conversions.js';
import type { Operand } from '../operands.js';
import type { EvaluationScope } from '../scope.js';
import { ExpressionError, type Node, type NodeOf } from '../syntax.js';
import { callFunction } from './call.js';
import type { Caller, Result } from './caller.js';
import { findGeneric } from './generics.js';

/** The evaluator, which works out the callee and the arguments. */
interface Walker {
  readonly scope: EvaluationScope;
  readonly caller?: Caller;
  evaluate(node: Node): Promise<Operand>;
  value(node: Node): Promise<Value>;
  results(node: Node): Promise<Result<Operand>[]>;
  findType(node: Node): Promise<Type | undefined>;
  type(node: Node): Promise<Type>;
  textOf(node: Node): string;
}

export async function evaluateCall(walker: Walker, node: NodeOf<'call'>): Promise<Operand> {
  const { callee, args } = node;
  const returned = await callProgram(walker, node);
  if (returned) {
    const [only, extra] = returned;
    if (only && !extra) return only.value;
    throw new SondeError(`${walker.textOf(callee)} returns ${returned.length} values, not one`);
  }
  if (await isBuiltin(walker, callee))
    return callBuiltin(walker.scope.runtime, walker.textOf(callee), await inOrder(walker, args));
  const type = await walker.type(callee);
  const [argument, extra] = args;
  if (!argument || extra) throw new SondeError(`a conversion to ${type.name} takes one argument`);
  return convert(walker.scope.runtime, await walker.evaluate(argument), type);
}

/** Undefined if it is a built-in or a conversion. */
export async function callProgram(
  walker: Walker,
  node: NodeOf<'call'>,
): Promise<Result[] | undefined> {
  const { caller } = walker;
  const { callee, args, spreads } = node;
  if ((await isBuiltin(walker, callee)) || (await walker.findType(callee))) return undefined;
  const generic = await findGeneric(walker.scope, callee, (argument) => walker.type(argument));
  const called = generic ?? (await walker.value(callee).catch(caller && blameLinker));
  const name = walker.textOf(callee);
  if ('type' in called && called.type.kind !== 'func')
    throw new SondeError(`${name} is neither a type nor a function`);
  if (!caller) throw new SondeError('only "call" can call a function of the program');
  const [only, extra] = args;
  const operands =
    only && !extra
      ? (await walker.results(only)).map(({ value }) => value)
      : await inOrder(walker, args);
  if (only && operands.length === 0) throw new SondeError(`${walker.textOf(only)} returns nothing`);
  return callFunction(caller, { name, called, operands, spreads });
}

/** A variable called `max` or `len` is common. Only a function hides the built-in, in a `call`. */
async function isBuiltin(walker: Walker, callee: Node): Promise<boolean> {
  if (callee.kind !== 'name' || !BUILTINS.includes(callee.name)) return false;
  const own = walker.caller && (await walker.value(callee).catch(ignoreFailure));
  return own?.type.kind !== 'func';
}

/** One after the other, since any of them may run the program. */
async function inOrder(walker: Walker, nodes: readonly Node[]): Promise<Operand[]> {
  const operands: Operand[] = [];
  for (const node of nodes) operands.push(await walker.evaluate(node));
  return operands;
}

/** For the name of a function or method that was not found. */
function blameLinker(error: unknown): never {
  const reason = error instanceof ExpressionError ? error.reason : '';
  if (!/^could not find symbol|has no field/.test(reason) || reason.endsWith('?')) throw error;
  throw new SondeError(
    `${reason.replace('no field', 'no field or method')}; the linker leaves out a function that is unused, or always inlined`,
  );
}
