// The lines that say where the program stopped, and what its breakpoints gathered there.

import type { Config } from '../config/keys.js';
import type { Location } from '../session/locations.js';
import type { Hit, Stopped } from '../session/stops.js';
import { hex } from '../support/bytes.js';
import { formatVariable } from '../values/format.js';
import type { Variable } from '../values/variable.js';
import { describeGoroutine } from './goroutine-listing.js';
import { functionLabel, place } from './layout.js';
import { listStack } from './stack-listing.js';

export function describeStop(stop: Stopped, config: Config): string {
  const { location, hits, reasons, goroutine, endedWatches } = stop;
  const lines = hits.map((hit) =>
    hit.isTrace ? describeTrace(stop, hit, config) : describeHit(stop, hit, config),
  );
  if (reasons.includes('goroutine-exit')) lines.push(`Goroutine ${goroutine ?? 0} has finished`);
  if (reasons.includes('hardcoded-breakpoint'))
    lines.push(heading(location, config, '[hardcoded-breakpoint] '));
  else if (hits.every(({ isTrace }) => isTrace)) lines.push(heading(location, config));
  for (const expression of endedWatches)
    lines.push(`Watchpoint ${expression} went out of scope and was cleared`);
  const { boundary, when } = stop;
  if (boundary)
    lines.push(
      `Reached the ${boundary.edge} of the recording${boundary.message ? `. ${boundary.message}` : ''}`,
    );
  if (when) lines.push(describeWhen(when));
  return lines.join('\n');
}

/** rr says what its number counts, and the recorder gives only the number. */
export function describeWhen(when: string): string {
  return when.replace(/^(?=\d+$)/, 'Position: ');
}

/** `verbosity` adds: 1 names, with types for values; 2 values; 3 a line each; 4 a line a field. */
export function describeTrace(
  { location, goroutine = 0 }: Stopped,
  hit: Hit,
  config: Config,
  verbosity = 0,
): string {
  const { breakpoint, results, depth = 1 } = hit;
  const show = (value: Variable): string =>
    verbosity === 1 ? `<${value.type}>` : formatVariable(value, { multiline: verbosity > 3 });
  const args = (hit.arguments ?? []).map(
    (value) => `${verbosity > 0 ? `${value.name}: ` : ''}${show(value)}`,
  );
  const listed =
    verbosity > 2
      ? args
          .map((text) => `\n${text}`)
          .join(',')
          .replaceAll('\n', '\n  ')
      : args.join(', ');
  const label = `goroutine(${goroutine}): ${breakpoint.name ? `[${breakpoint.name}] ` : ''}${functionLabel(location.functionName)}`;
  const line = results
    ? `>> ${label} => (${results.map(show).join(', ')})`
    : `> ${label}(${listed})`;
  const stamp = config['trace-show-timestamp'] ? `${new Date().toISOString()} ` : '';
  return [
    stamp + ' '.repeat(depth - 1) + line,
    ...details({ ...hit, arguments: undefined }, config),
  ].join('\n');
}

export function heading(
  location: Location,
  config: Config,
  label = '',
  hits = '',
  args = '',
): string {
  const { functionName, pc, isOptimized, file } = location;
  const warning = isOptimized && file ? '\nWarning: debugging optimized function' : '';
  return `> ${label}${functionLabel(functionName)}(${args}) ${place(location, config)} ${hits}(PC: ${hex(pc)})${warning}`;
}

export function describeNamed(variable: Variable, multiline = true): string {
  return indented(`${variable.name}: ${formatVariable(variable, { multiline })}`);
}

function describeHit({ location, goroutine }: Stopped, hit: Hit, config: Config): string {
  const { id, name, watch, totalHits, hitsByGoroutine, report, condition } = hit.breakpoint;
  const label = watch ? `watchpoint on [${watch.expression}] ` : `[${name ?? `Breakpoint ${id}`}] `;
  const own = goroutine ? `goroutine(${goroutine}):${hitsByGoroutine.get(goroutine) ?? 0} ` : '';
  const isInline = report.arguments === 'brief';
  const args = isInline ? hit.arguments?.map((value) => formatVariable(value)).join(', ') : '';
  return [
    heading(location, config, label, `(hits ${own}total:${totalHits}) `, args),
    ...(hit.conditionError
      ? [`Stopped because the condition "${condition}" cannot be evaluated: ${hit.conditionError}`]
      : []),
    ...details(isInline ? { ...hit, arguments: undefined } : hit, config),
  ].join('\n');
}

function details(
  { breakpoint, goroutine, variables, locals = [], arguments: args = [], stack }: Hit,
  config: Config,
): string[] {
  return [
    ...(goroutine ? [indented(describeGoroutine(goroutine, config))] : []),
    ...variables.map((variable) => describeNamed(variable)),
    ...locals.map((variable) => describeNamed(variable, breakpoint.report.locals === 'full')),
    ...args.map((variable) => describeNamed(variable)),
    ...(stack ? ['\tStack:', listStack(stack, config, '\t\t')] : []),
  ];
}

function indented(text: string): string {
  return `\t${text.replaceAll('\n', '\n\t')}`;
}
