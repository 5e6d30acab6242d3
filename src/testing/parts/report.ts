// What a failure says of the program. Nothing that goes wrong in here may hide the failure itself.

import { readFile } from 'node:fs/promises';
import { isAbsolute, relative } from 'node:path';
import type { Location } from '../../library/data.js';
import { IncompleteError } from '../../library/errors.js';
import { Facade } from '../../library/facade/facade.js';
import { describeOutcome } from '../../library/facade/translation.js';
import type { FrameOptions } from '../../library/session.js';
import { withoutControls } from '../../values/go-text.js';
import { type Group, ownFrameOf, readGroups } from './goroutines.js';

const WAIT = { timeout: 10_000 };
/** These stop in the runtime, and the reader wants the code that led there. */
const UNPLANNED = ['panic', 'fatal-error', 'signal', 'pause'];
const MAX_LISTED = 20;
const LINES_AROUND = 2;
const OUTPUT_LINES = 10;
const MAX_LINE_LENGTH = 300;

function nameOf({ function: name, file, line }: Location): string {
  const near = isAbsolute(file) ? relative('', file) : file;
  return file ? `${name} at ${near.startsWith('..') ? file : near}:${line}` : name || '?';
}

export function headingOf({ outcome, state }: Facade): string {
  if (state === 'running') return 'The program is still running.';
  if (state === 'closed') return 'The session is closed.';
  if (!outcome) return 'The program is as the session found it.';
  return asText(`The program ${describeOutcome(outcome)}.`);
}

/** The source line, the stack and the locals; or of a running program, its goroutines. */
export async function describeProgram(session: Facade, at: FrameOptions = {}): Promise<string> {
  const { state, outcome } = session;
  const parts = [headingOf(session)];
  const reason = outcome?.state === 'stopped' ? outcome.reason : 'pause';
  if (state === 'stopped')
    parts.push(
      ...(await describeFrame(session, at, UNPLANNED.includes(reason)).catch(describeFailure)),
    );
  // No one goroutine explains a hang or a deadlock.
  if (state === 'running' || (state === 'stopped' && ['pause', 'fatal-error'].includes(reason))) {
    const groups = await readGroups(session, WAIT).then(listGoroutines, describeFailure);
    if (groups.length > 0) parts.push(section('Goroutines:', groups));
  }
  return [...parts, ...describeOutput(session)].join('\n\n');
}

export function listGoroutines(groups: readonly Group[]): string[] {
  const lines = groups.map(({ members, state, frames, createdAt }) => {
    const place = frames[ownFrameOf(frames)];
    const creator = createdAt ? `, started by ${nameOf(createdAt)}` : '';
    return `${members.length} [${state}] in ${place ? nameOf(place) : '?'}${creator}`;
  });
  const rest = lines.length - MAX_LISTED;
  return rest > 0 ? [...lines.slice(0, MAX_LISTED), `... and ${rest} more groups`] : lines;
}

export function section(heading: string, lines: readonly string[]): string {
  const cut = (line: string): string =>
    line.length > MAX_LINE_LENGTH ? `${line.slice(0, MAX_LINE_LENGTH)}...` : line;
  return asText([heading, ...lines.map((line) => `  ${cut(line)}`)].join('\n'));
}

async function describeFrame(
  session: Facade,
  { goroutine, frame }: FrameOptions,
  isUnplanned: boolean,
): Promise<string[]> {
  const depth = (frame ?? 0) + MAX_LISTED;
  const frames = await session.stack({ ...WAIT, goroutine, depth: depth + 1 }).catch((error) => {
    if (error instanceof IncompleteError && error.frames) return error.frames;
    throw error;
  });
  const shown = frame ?? (isUnplanned || goroutine ? ownFrameOf(frames) : 0);
  const locals = await session
    .locals({ ...WAIT, goroutine, frame: shown })
    .then((all) => all.map(({ name, text }) => `${name} = ${text}`), describeFailure);
  const stack = frames.map((it, index) =>
    index < depth ? `${index === shown ? '>' : ' '} ${index} ${nameOf(it)}` : '  ...',
  );
  const location = frames[shown];
  return [
    ...(location ? [section(nameOf(location), await listSource(session, location))] : []),
    section('Stack:', stack),
    section('Locals:', locals.length > 0 ? locals : ['(none)']),
  ];
}

async function listSource(session: Facade, { file, line }: Location): Promise<string[]> {
  const path = await Facade.findSource(session, file);
  const text = await readFile(path, 'utf8').catch(() => undefined);
  if (text === undefined) return ['(the source is not on this machine)'];
  const first = Math.max(1, line - LINES_AROUND);
  return text
    .split(/\r?\n/)
    .slice(first - 1, line + LINES_AROUND)
    .map((source, index) => {
      const number = String(first + index).padStart(String(line + LINES_AROUND).length);
      return `${first + index === line ? '>' : ' '} ${number} | ${source}`;
    });
}

function describeOutput({ stdout, stderr }: Facade): string[] {
  return Object.entries({ stdout, stderr })
    .filter(([, text]) => text)
    .map(([name, text]) =>
      section(`The end of its ${name}:`, text.trimEnd().split('\n').slice(-OUTPUT_LINES)),
    );
}

function describeFailure(error: unknown): string[] {
  return [`(${error instanceof Error ? error.message : error})`];
}

function asText(text: string): string {
  return withoutControls(Buffer.from(text));
}
