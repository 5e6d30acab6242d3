import { evaluateCondition } from '../../expression/evaluate.js';
import { EvaluationScope } from '../../expression/scope.js';
import { failureMessage } from '../../support/errors.js';
import type { Arrival } from '../arrival.js';
import type { BreakpointCause } from '../stop.js';
import type { Breakpoint } from './breakpoint.js';
import { isSatisfied } from './hit-condition.js';

/** Counts a pass whose condition holds, and says whether and why it should be shown. */
export async function judgeHit(
  breakpoint: Breakpoint,
  arrival: Arrival,
  hitCountOf: (idOrName: number | string) => number,
): Promise<BreakpointCause | undefined> {
  const { id, hitsByGoroutine } = breakpoint;
  const { condition, hitCondition, isTracepoint } = breakpoint.settings;
  const owner = await arrival.owner();
  const scope = Object.assign(new EvaluationScope(arrival.runtime, owner), { hitCountOf });
  const verdict = condition
    ? await evaluateCondition(scope, condition).catch(failureMessage)
    : true;
  if (verdict === false) return undefined;

  const goroutine = owner.goroutine?.id ?? 0;
  const ownHits = (hitsByGoroutine.get(goroutine) ?? 0) + 1;
  hitsByGoroutine.set(goroutine, ownHits);
  breakpoint.totalHits++;
  // Running on could lose the very hit that the condition was written for.
  if (verdict !== true) return { kind: 'breakpoint', id, isTrace: false, conditionError: verdict };
  const hits = hitCondition?.isPerGoroutine ? ownHits : breakpoint.totalHits;
  if (hitCondition && !isSatisfied(hitCondition, hits)) return undefined;
  return { kind: 'breakpoint', id, isTrace: isTracepoint };
}
