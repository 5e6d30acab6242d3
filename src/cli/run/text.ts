// A failure, for a person who reads a log.

import { basename } from 'node:path';
import type { Config } from '../../config/keys.js';
import type { Explanation } from '../../session/why/explanation.js';
import { functionLabel, place } from '../../terminal/layout.js';
import { isMachinery, listExplanation } from '../../terminal/why-listing.js';
import type { Failure, Report, ReportedFrame, ReportedVariable } from './report.js';

const MAX_VALUE_LENGTH = 400;
const MAX_FRAMES = 24;
/** They say as little in a shell. */
const QUIET_SIGNALS = ['SIGINT', 'SIGPIPE'];

/** Undefined if the program ended of its own accord, and so has said what there is to say. */
export function describeFailure(
  { program, failure, dump, warnings }: Report,
  explanation: Explanation | undefined,
  config: Config,
): string | undefined {
  if (!failure || failure.kind === 'exit' || QUIET_SIGNALS.includes(failure.signal?.name ?? ''))
    return undefined;
  const sections = [
    describeCause(basename(program.path), failure, config),
    listFrames(failure, config),
    explanation && listOthers(explanation, failure, config),
    dump && `The core is in ${dump}`,
    warnings.map((warning) => `Warning: ${warning}`).join('\n'),
  ];
  return sections.filter(Boolean).join('\n\n');
}

function describeCause(name: string, failure: Failure, config: Config): string {
  const { summary, message = '', signal, location } = failure;
  const lines = [
    `sonde: ${name} failed: ${summary}`,
    ...message
      .split(/\r\n?|\n/)
      .slice(1)
      .map((line) => `    ${line}`),
    signal?.address && `  ${signal.name} at address ${signal.address}`,
    location && `  in ${location.function} at ${place(location, config)}`,
    location?.source && `  ${String(location.line).padStart(4)}:  ${location.source.trim()}`,
  ];
  return lines.filter(Boolean).join('\n');
}

function listFrames({ stack, goroutine }: Failure, config: Config): string | undefined {
  if (!stack) return undefined;
  const all = [...stack.frames.entries()];
  const outside = all.filter(([, frame]) => !isMachinery(frame.function));
  const frames = outside.length > 0 ? outside : all;
  const listFrame = ([index, frame]: [number, ReportedFrame]): string[] => [
    `  ${String(index).padStart(4)}  ${functionLabel(frame.function)} at ${place(frame, config)}`,
    ...[...(frame.arguments ?? []), ...(frame.locals ?? [])].flatMap(describeVariable),
  ];
  const lines = [
    `Stack of ${goroutine ? `goroutine ${goroutine}` : 'the thread'}:`,
    ...frames.slice(0, MAX_FRAMES).flatMap(listFrame),
    (frames.length > MAX_FRAMES || stack.truncated) && '        ...',
    stack.error && `        error: ${stack.error}`,
  ];
  return lines.filter(Boolean).join('\n');
}

/** The failing goroutine is listed again only if there is more to say of it. */
function listOthers(
  explanation: Explanation,
  { goroutine }: Failure,
  config: Config,
): string | undefined {
  const groups = explanation.groups.filter(
    ({ goroutines, waits }) => waits.length > 0 || goroutines.some((id) => id !== goroutine),
  );
  if (groups.length === 0) return undefined;
  return `Goroutines:\n\n${listExplanation({ ...explanation, groups }, config)}`;
}

/** A result with no name has not been set. */
function describeVariable({
  name,
  unreadable,
  value = `(${unreadable})`,
}: ReportedVariable): string[] {
  const shown = value.length > MAX_VALUE_LENGTH ? `${value.slice(0, MAX_VALUE_LENGTH)}...` : value;
  return name.startsWith('~') ? [] : [`            ${name} = ${shown}`];
}
