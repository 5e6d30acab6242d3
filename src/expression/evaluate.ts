// What the rest of sonde asks of an expression.

import type { Type } from '../binary/types.js';
import { VOID } from '../binary/types.js';
import { Loader, type Viewer } from '../values/load.js';
import { store } from '../values/store.js';
import type { Value } from '../values/value.js';
import { emptyVariable, type LoadLimits, type Variable } from '../values/variable.js';
import { assignTo } from './conversions.js';
import { Evaluator } from './evaluator.js';
import { builtinType, isConstant, type Operand, toValue, truthOf } from './operands.js';
import type { EvaluationScope } from './scope.js';
import type { Expression } from './syntax.js';

/** The place or result that an expression stands for, not yet read. */
export function evaluateToValue(scope: EvaluationScope, expression: Expression): Promise<Value> {
  return new Evaluator(scope, expression.source).value(expression.root);
}

export async function evaluateToVariable(
  scope: EvaluationScope,
  { source, root }: Expression,
  limits: LoadLimits,
  viewer?: Viewer,
): Promise<Variable> {
  const operand = await new Evaluator(scope, source).evaluate(root);
  return loadOperand(scope, new Loader(scope.runtime, limits, viewer), source, operand);
}

export async function loadOperand(
  { runtime: { memory } }: EvaluationScope,
  loader: Loader,
  source: string,
  operand: Operand,
): Promise<Variable> {
  if (!isConstant(operand)) return loader.load(source, operand);
  const untyped = { type: '', realType: '', origin: 'constant' } as const;
  if (operand.constant === 'nil') {
    return { ...emptyVariable(source, VOID), ...untyped, value: 'nil' };
  }
  if (operand.constant === 'integer' || operand.constant === 'rune') {
    // It need not fit in any type.
    const type = builtinType(memory, operand.constant === 'rune' ? 'int32' : 'int');
    return { ...emptyVariable(source, type), ...untyped, value: String(operand.number.numerator) };
  }
  return { ...(await loader.load(source, toValue(memory, operand))), ...untyped };
}

export async function evaluateCondition(
  scope: EvaluationScope,
  expression: Expression,
): Promise<boolean> {
  return truthOf(await new Evaluator(scope, expression.source).evaluate(expression.root));
}

/** Undefined unless the whole expression names a type. */
export function evaluateToType(
  scope: EvaluationScope,
  { source, root }: Expression,
): Promise<Type | undefined> {
  return new Evaluator(scope, source).findType(root);
}

export async function assign(
  scope: EvaluationScope,
  target: Expression,
  { source, root }: Expression,
): Promise<void> {
  const place = await evaluateToValue(scope, target);
  const operand = await new Evaluator(scope, source).evaluate(root, place.type);
  await store(place, await assignTo(scope.runtime, operand, place.type));
}
