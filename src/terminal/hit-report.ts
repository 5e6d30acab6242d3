// The lines that say where the program stopped, and what its breakpoints gathered there.

import type { Location } from '../session/locations.js';
import type { Hit, Stopped } from '../session/stops.js';
import { hex } from '../support/bytes.js';
import { formatVariable } from '../values/format.js';
import type { Variable } from '../values/variable.js';
import { describeGoroutine } from './commands/goroutines.js';
import { functionLabel, place } from './layout.js';
import { listStack } from './stack-listing.js';

export function describeStop(stop: Stopped): string {
  const { location, hits, reasons, goroutine, endedWatches } = stop;
  const lines = hits.map((hit) =>
    hit.isTrace ? describeTrace(stop, hit) : describeHit(stop, hit),
  );
  if (reasons.includes('goroutine-exit')) lines.push(`Goroutine ${goroutine ?? 0} has finished`);
  if (reasons.includes('hardcoded-breakpoint'))
    lines.push(heading(location, '[hardcoded-breakpoint] '));
  else if (hits.every(({ isTrace }) => isTrace)) lines.push(heading(location));
  for (const expression of endedWatches)
    lines.push(`Watchpoint ${expression} went out of scope and was cleared`);
  return lines.join('\n');
}

export function describeTrace({ location, goroutine = 0 }: Stopped, hit: Hit): string {
  const { breakpoint, results, depth = 1 } = hit;
  const values = (list: readonly Variable[] = []): string =>
    list.map((value) => formatVariable(value)).join(', ');
  const label = `goroutine(${goroutine}): ${breakpoint.name ? `[${breakpoint.name}] ` : ''}${functionLabel(location.functionName)}`;
  const line = results
    ? `>> ${label} => (${values(results)})`
    : `> ${label}(${values(hit.arguments)})`;
  return [' '.repeat(depth - 1) + line, ...details({ ...hit, arguments: undefined })].join('\n');
}

export function heading(location: Location, label = '', hits = '', args = ''): string {
  const { functionName, pc, isOptimized, file } = location;
  const warning = isOptimized && file ? '\nWarning: debugging optimized function' : '';
  return `> ${label}${functionLabel(functionName)}(${args}) ${place(location)} ${hits}(PC: ${hex(pc)})${warning}`;
}

export function describeNamed(variable: Variable, multiline = true): string {
  return indented(`${variable.name}: ${formatVariable(variable, { multiline })}`);
}

function describeHit({ location, goroutine }: Stopped, hit: Hit): string {
  const { id, name, watch, totalHits, hitsByGoroutine, report, condition } = hit.breakpoint;
  const label = watch ? `watchpoint on [${watch.expression}] ` : `[${name ?? `Breakpoint ${id}`}] `;
  const own = goroutine ? `goroutine(${goroutine}):${hitsByGoroutine.get(goroutine) ?? 0} ` : '';
  const isInline = report.arguments === 'brief';
  const args = isInline ? hit.arguments?.map((value) => formatVariable(value)).join(', ') : '';
  return [
    heading(location, label, `(hits ${own}total:${totalHits}) `, args),
    ...(hit.conditionError
      ? [`Stopped because the condition "${condition}" cannot be evaluated: ${hit.conditionError}`]
      : []),
    ...details(isInline ? { ...hit, arguments: undefined } : hit),
  ].join('\n');
}

function details({
  breakpoint,
  goroutine,
  variables,
  locals = [],
  arguments: args = [],
  stack,
}: Hit): string[] {
  return [
    ...(goroutine ? [indented(describeGoroutine(goroutine))] : []),
    ...variables.map((variable) => describeNamed(variable)),
    ...locals.map((variable) => describeNamed(variable, breakpoint.report.locals === 'full')),
    ...args.map((variable) => describeNamed(variable)),
    ...(stack ? ['\tStack:', listStack(stack, '\t\t')] : []),
  ];
}

function indented(text: string): string {
  return `\t${text.replaceAll('\n', '\n\t')}`;
}
