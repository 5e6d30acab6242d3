// All that follows `call`.

import type { Loader } from '../../values/load.js';
import { store } from '../../values/store.js';
import { computedValue, isInTarget } from '../../values/value.js';
import type { Variable } from '../../values/variable.js';
import { assignTo } from '../conversions.js';
import { loadOperand } from '../evaluate.js';
import { Evaluator } from '../evaluator.js';
import type { Operand } from '../operands.js';
import type { EvaluationScope } from '../scope.js';
import type { Statement } from '../syntax.js';
import type { Caller, Result } from './caller.js';
import { materialise, materialiseEscaping } from './materialise.js';

export interface Executed {
  readonly results?: Variable[];
  /** An assignment to a register, which must wait until the goroutine has its own again. */
  readonly finish?: () => Promise<void>;
}

export async function executeStatement(
  scope: EvaluationScope,
  { source, root, target }: Statement,
  caller: Caller,
  loader: Loader,
  onResults?: (results: readonly Result<Operand>[]) => Promise<void> | undefined,
): Promise<Executed> {
  const { runtime } = scope;
  const evaluator = new Evaluator(scope, source, caller);
  if (!target) {
    const results = await evaluator.results(root);
    await onResults?.(results);
    const loading = results.map(({ name, value }) => loadOperand(scope, loader, name, value));
    return { results: await Promise.all(loading) };
  }
  let place = await evaluator.value(target);
  const { type } = place;
  const value = await assignTo(runtime, await evaluator.evaluate(root, type), type);
  const isInFrame = !isInTarget(place) || caller.isOnStack(place.address);
  const bytes = await (isInFrame ? materialise : materialiseEscaping)(caller, value);
  if (isInFrame || place.bits || place.origin === 'constant')
    return { finish: () => store(place, computedValue(runtime.memory, type, bytes)) };
  // A map's element may have moved meanwhile. A target that calls something is not run twice.
  if (!/[\w)\]]\s*\(/.test(source.slice(target.start, target.end)))
    place = await evaluator.value(target);
  await caller.write(place, bytes);
  return {};
}
