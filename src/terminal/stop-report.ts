import type { Location } from '../session/locations.js';
import type { RunResult } from '../session/run-control.js';
import type { Hit, Stopped } from '../session/stops.js';
import { hex } from '../support/bytes.js';
import { describeExit, failureMessage } from '../support/errors.js';
import { formatVariable } from '../values/format.js';
import { listAssembly } from './assembly-listing.js';
import type { Invocation } from './command.js';
import { functionLabel, place } from './layout.js';
import { listSource } from './source-listing.js';

const CONTEXT_INSTRUCTIONS = 5;

export async function reportRun(
  invocation: Invocation,
  result: RunResult,
  view: 'source' | 'assembly' = 'source',
): Promise<void> {
  const { print, state, session } = invocation;
  state.frame = 0;
  if (result.state === 'exited') return print(describeExit(result.status));
  print(describeStop(result));
  if (result.results) {
    const values = result.results.map(
      (value) => `\t${value.name}: ${indented(formatVariable(value, { multiline: true }))}\n`,
    );
    print(`Values returned:\n${values.join('')}`);
  }
  if (view === 'source') return printSource(invocation, result.location);
  const lines = await session.code.disassemble();
  const current = lines.findIndex(({ isCurrent }) => isCurrent);
  print(
    listAssembly(
      lines.slice(Math.max(0, current - CONTEXT_INSTRUCTIONS), current + CONTEXT_INSTRUCTIONS + 1),
    ),
  );
}

/** A missing source file is worth a line, but does not fail the command that got there. */
export async function printSource({ print }: Invocation, location: Location): Promise<void> {
  print(await listSource(location, true).catch(failureMessage));
}

/** The line that says where the selected goroutine is, with the breakpoint that stopped it. */
export async function describePosition({ session, at }: Invocation): Promise<string> {
  const { lastStop } = session.run;
  const selection = await session.goroutines.selection();
  const goroutine = at.goroutine ?? selection.goroutine;
  if (lastStop?.thread === selection.thread && lastStop.goroutine === goroutine)
    return describeStop(lastStop);
  return heading(await session.stacks.location({ goroutine }), '', '');
}

function describeStop(stop: Stopped): string {
  const { location, hits, reasons, goroutine } = stop;
  const lines = hits.map((hit) => describeHit(stop, hit));
  if (reasons.includes('hardcoded-breakpoint'))
    lines.push(heading(location, '[hardcoded-breakpoint] ', ''));
  if (reasons.includes('goroutine-exit'))
    lines.push(`Goroutine ${goroutine} has finished`, heading(location, '', ''));
  return lines.length > 0 ? lines.join('\n') : heading(location, '', '');
}

function describeHit({ location, goroutine }: Stopped, { breakpoint, variables }: Hit): string {
  const { id, name, totalHits, hitsByGoroutine } = breakpoint;
  const own = goroutine ? `goroutine(${goroutine}):${hitsByGoroutine.get(goroutine) ?? 0} ` : '';
  return [
    heading(location, `[${name ?? `Breakpoint ${id}`}] `, `(hits ${own}total:${totalHits}) `),
    ...variables.map(
      (value) => `\t${value.name}: ${indented(formatVariable(value, { multiline: true }))}`,
    ),
  ].join('\n');
}

function heading(location: Location, label: string, hits: string): string {
  const { functionName, pc, isOptimized, file } = location;
  const warning = isOptimized && file ? '\nWarning: debugging optimized function' : '';
  return `> ${label}${functionLabel(functionName)}() ${place(location)} ${hits}(PC: ${hex(pc)})${warning}`;
}

function indented(text: string): string {
  return text.replaceAll('\n', '\n\t');
}
