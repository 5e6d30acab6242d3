import type { Config } from '../config/keys.js';
import type { Location } from '../session/locations.js';
import type { DeferredCall, StackFrame, StackTrace } from '../session/stacks.js';
import { hex } from '../support/bytes.js';
import { formatVariable } from '../values/format.js';
import { functionLabel, place } from './layout.js';

type ListedFrame = Location & Partial<StackFrame>;

/** Variables and deferred calls are listed if the trace has them. */
export function listStack(
  { frames, isTruncated, error }: StackTrace<ListedFrame>,
  config: Config,
  indent = '',
  { offsets = false } = {},
): string {
  const width = String(Math.max(frames.length - 1, 0)).length;
  const margin = indent + ' '.repeat(width + 2 + indent.length);
  const details = frames.map((frame) => detailsOf(frame, offsets, config));
  const gap = details.some((lines) => lines.length > 0) ? [''] : [];
  const lines = frames.flatMap((frame, index) => [
    `${indent}${String(index).padStart(width)}  ${describeCode(frame)}`,
    ...[`at ${place(frame, config)}`, ...(details[index] ?? [])].map((line) => margin + line),
    ...gap,
  ]);
  if (error) lines.push(`${margin}error: ${error}`);
  if (isTruncated) lines.push(`${indent}(truncated)`);
  return lines.join('\n');
}

function describeCode({ pc, functionName }: Location): string {
  return `${hex(pc, 16)} in ${functionLabel(functionName)}`;
}

function detailsOf(frame: ListedFrame, offsets: boolean, config: Config): string[] {
  const { frameOffset, framePointerOffset, defers = [], locals = [] } = frame;
  const variables = [...(frame.arguments ?? []), ...locals].map((variable) => {
    const { name, isShadowed } = variable;
    return `${isShadowed ? `(${name})` : name} = ${formatVariable(variable)}`;
  });
  return [
    ...(offsets
      ? [`frame: ${signed(frameOffset)} frame pointer ${signed(framePointerOffset)}`]
      : []),
    ...[...defers.flatMap((call, index) => describeDefer(call, index, config)), ...variables].map(
      (line) => `    ${line}`,
    ),
  ];
}

function signed(offset: bigint | undefined): string {
  if (offset === undefined) return '?';
  return offset < 0n ? `-${hex(-offset)}` : `+${hex(offset)}`;
}

function describeDefer(
  { called, statement, unreadable }: DeferredCall,
  index: number,
  config: Config,
): string[] {
  const heading = `defer ${index + 1}: `;
  if (unreadable) return [`${heading}(unreadable ${unreadable})`];
  const margin = ' '.repeat(heading.length);
  return [
    heading + describeCode(called),
    `${margin}at ${place(called, config)}`,
    `${margin}deferred by ${functionLabel(statement.functionName)} at ${place(statement, config)}`,
  ];
}
