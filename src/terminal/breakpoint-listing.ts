import type { Config } from '../config/keys.js';
import type { BreakpointInfo } from '../session/breakpoints.js';
import { hex } from '../support/bytes.js';
import { commonFunctionLabel, place } from './layout.js';

export function titleOf({ id, name, watch, isTracepoint }: BreakpointInfo): string {
  return `${watch ? 'Watchpoint' : isTracepoint ? 'Tracepoint' : 'Breakpoint'} ${name ?? id}`;
}

export function whereaboutsOf({ sites, watch, location }: BreakpointInfo, config: Config): string {
  if (watch) return `at ${hex(watch.address)}`;
  if (sites.length === 0) return `at ${location}`;
  const addresses = sites.map(({ address }) => hex(address)).join(',');
  const [only, another] = new Set(sites.map((site) => place(site, config)));
  const source = another === undefined ? only : '<multiple locations>:0';
  return `at ${addresses} for ${commonFunctionLabel(sites.map((site) => site.functionName))}() ${source}`;
}

/** Its settings, as the commands that `on` would take to make them. */
export function attachedCommandsOf({ condition, hitCondition, report }: BreakpointInfo): string[] {
  const verbose = (name: string, detail?: string): string[] =>
    detail ? [detail === 'full' ? `${name} -v` : name] : [];
  return [
    ...(condition ? [`cond ${condition}`] : []),
    ...(hitCondition
      ? [
          `cond ${hitCondition.isPerGoroutine ? '-per-g-hitcount' : '-hitcount'} ${hitCondition.test}`,
        ]
      : []),
    ...(report.stackDepth === undefined ? [] : [`stack ${report.stackDepth}`]),
    ...(report.goroutine ? ['goroutine'] : []),
    ...verbose('args', report.arguments),
    ...verbose('locals', report.locals),
    ...report.expressions.map((expression) => `print ${expression}`),
  ];
}

export function listBreakpoint(breakpoint: BreakpointInfo, config: Config): string {
  const { isEnabled, sites, watch, totalHits, conditionRuns } = breakpoint;
  const isPlaced = watch !== undefined || sites.length > 0;
  const state = !isEnabled ? 'disabled' : isPlaced ? 'enabled' : 'suspended';
  const heading = `${titleOf(breakpoint)} (${state}) ${whereaboutsOf(breakpoint, config)}${isPlaced ? ` (${totalHits})` : ''}`;
  const note = conditionRuns ? [`(the condition runs ${conditionRuns})`] : [];
  return [heading, ...attachedCommandsOf(breakpoint), ...note].join('\n\t');
}

/** A command file that sets the breakpoints again. Each gets a name, since ids would differ. */
export function scriptFor(
  breakpoints: readonly BreakpointInfo[],
  hitCommands: ReadonlyMap<number, readonly string[]>,
): string {
  const lines = breakpoints.flatMap((breakpoint) => {
    const { id, name = `bp${id}`, watch, isTracepoint, isEnabled, location } = breakpoint;
    if (id < 0 || watch) return [];
    return [
      `${isTracepoint ? 'trace' : 'break'} ${name} ${location}`,
      ...[...attachedCommandsOf(breakpoint), ...(hitCommands.get(id) ?? [])].map(
        (command) => `on ${name} ${command}`,
      ),
      ...(isEnabled ? [] : [`toggle ${name}`]),
    ];
  });
  return lines.map((line) => `${line}\n`).join('');
}
