import type { Location } from '../session/locations.js';
import type { RunResult } from '../session/run-control.js';
import type { Stopped } from '../session/stops.js';
import { describeExit, failureMessage } from '../support/errors.js';
import { listAssembly, readAssembly } from './assembly-listing.js';
import type { Invocation } from './command.js';
import { printDisplays } from './displays.js';
import { describeNamed, describeStop, heading } from './hit-report.js';
import { listSource } from './source-listing.js';

const CONTEXT_INSTRUCTIONS = 5;

export async function reportRun(
  invocation: Invocation,
  result: RunResult,
  view: 'source' | 'assembly' = 'source',
): Promise<void> {
  if (result.state === 'exited') return invocation.print(describeExit(result.status));
  invocation.print(describeStop(result, invocation.config));
  await showStop(invocation, result, view);
}

/** All that follows a stop's heading. */
export async function showStop(
  invocation: Invocation,
  result: Stopped,
  view: 'source' | 'assembly' = 'source',
): Promise<void> {
  const { print, state, config } = invocation;
  state.frame = 0;
  if (result.results)
    print(
      `Values returned:\n${result.results.map((value) => `${describeNamed(value)}\n`).join('')}`,
    );
  const { position = 'default' } = config;
  const showsSource = (position === 'default' ? view : position) === 'source';
  await (showsSource ? printSource(invocation, result.location) : printAssembly(invocation));
  await printDisplays(invocation);
  for (const line of result.hits.flatMap(
    ({ breakpoint }) => state.hitCommands.get(breakpoint.id) ?? [],
  ))
    await invocation.execute(line, { frame: 0 });
}

/** A missing source file is worth a line, but does not fail the command that got there. */
export async function printSource(invocation: Invocation, location: Location): Promise<void> {
  invocation.print(await listSource(invocation, location, true).catch(failureMessage));
}

async function printAssembly({ session, config, print }: Invocation): Promise<void> {
  const lines = await readAssembly({ session, config, at: {} });
  const { 'source-list-line-count': context = CONTEXT_INSTRUCTIONS } = config;
  const current = lines.findIndex(({ isCurrent }) => isCurrent);
  print(listAssembly(lines.slice(Math.max(0, current - context), current + context + 1)));
}

/** The line that says where the selected goroutine is, with the breakpoint that stopped it. */
export async function describePosition({ session, at, config }: Invocation): Promise<string> {
  const { lastStop } = session.run;
  const selection = await session.goroutines.selection();
  const goroutine = (at.goroutine ?? selection.goroutine) || undefined;
  if (lastStop?.thread === selection.thread && lastStop.goroutine === goroutine)
    return describeStop(lastStop, config);
  return heading(await session.stacks.location({ goroutine }), config);
}
