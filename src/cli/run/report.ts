// The report of a run. It is a stored format, described by docs/report.schema.json: every field is
// named here, so that no change to the session's types can reach it.

import { resolve } from 'node:path';
import type { Config } from '../../config/keys.js';
import type { Location } from '../../session/locations.js';
import type { Session } from '../../session/session.js';
import type { StackFrame, StackTrace } from '../../session/stacks.js';
import type { Autopsy } from '../../session/supervision/autopsy.js';
import type { Outcome } from '../../session/supervision/supervisor.js';
import type { Explanation } from '../../session/why/explanation.js';
import { hex } from '../../support/bytes.js';
import { ignoreFailure } from '../../support/errors.js';
import { readTextLines } from '../../support/text-file.js';
import { findSource } from '../../terminal/source-listing.js';
import { formatVariable } from '../../values/format.js';
import type { Variable } from '../../values/variable.js';
import { statusOf } from './status.js';

export interface Place {
  readonly function: string;
  readonly file: string;
  readonly line: number;
}

export interface ReportedVariable {
  readonly name: string;
  readonly type: string;
  readonly value?: string;
  readonly unreadable?: string;
}

export interface ReportedFrame extends Place {
  readonly pc: string;
  readonly arguments?: readonly ReportedVariable[];
  readonly locals?: readonly ReportedVariable[];
}

export interface ReportedStack {
  readonly frames: readonly ReportedFrame[];
  readonly truncated: boolean;
  readonly error?: string;
}

export interface Failure {
  readonly kind: Autopsy['kind'] | 'exit';
  readonly summary: string;
  readonly message?: string;
  readonly signal?: { readonly name: string; readonly address?: string };
  readonly goroutine?: number;
  readonly location?: Place & {
    readonly frame: number;
    readonly localFile?: string;
    readonly source?: string;
  };
  readonly stack?: ReportedStack;
}

export interface Report {
  readonly format: 'sonde-run';
  readonly version: 1;
  readonly program: {
    readonly path: string;
    readonly args?: readonly string[];
    readonly pid: number;
    readonly goVersion?: string;
  };
  readonly startedAt: string;
  readonly durationMs: number;
  readonly hasValues: boolean;
  readonly status: number;
  readonly exit?: { readonly code?: number; readonly signal?: string };
  readonly failure?: Failure;
  readonly goroutines?: object;
  readonly dump?: string;
  readonly warnings: readonly string[];
}

interface Circumstances extends Pick<Report, 'program' | 'hasValues' | 'warnings'> {
  readonly session: Session;
  readonly config: Config;
  readonly startedAt: Date;
  readonly timeoutMs?: number;
}

export async function reportOf(outcome: Outcome, run: Circumstances): Promise<Report> {
  const { exit, autopsy } = outcome;
  return {
    format: 'sonde-run',
    version: 1,
    program: run.program,
    startedAt: run.startedAt.toISOString(),
    durationMs: Math.round(outcome.durationMs),
    hasValues: run.hasValues,
    status: statusOf(outcome),
    exit: exit && { code: exit.code, signal: exit.signal },
    failure: await failureOf(outcome, run),
    goroutines: autopsy?.explanation && goroutinesOf(autopsy.explanation),
    dump: outcome.dumpPath,
    warnings: [...new Set([...run.warnings, ...outcome.warnings])],
  };
}

async function failureOf(
  { exit, autopsy }: Outcome,
  run: Circumstances,
): Promise<Failure | undefined> {
  if (!autopsy && !exit?.signal)
    return exit?.code ? { kind: 'exit', summary: `exit status ${exit.code}` } : undefined;
  const found: Autopsy = autopsy ?? { kind: 'signal' };
  const { kind, message, goroutine, stack } = found;
  const name = found.signal?.name ?? (kind === 'signal' ? exit?.signal : undefined);
  const address = found.signal?.address;
  return {
    kind,
    summary: summaryOf(found, name, run),
    message,
    signal: name ? { name, address: address === undefined ? undefined : hex(address) } : undefined,
    goroutine,
    location: await locationOf(found, run),
    stack: stack && stackOf(stack),
  };
}

function summaryOf(
  { kind, message, signal }: Autopsy,
  signalName: string | undefined,
  { hasValues, timeoutMs = 0 }: Circumstances,
): string {
  if (kind === 'signal')
    return `fatal signal${signalName ? `: ${signalName}` : ''}${signal ? ` (${signal.meaning})` : ''}`;
  const [firstLine] = message?.split(/[\r\n]/) ?? [];
  const fallback = {
    timeout: timeoutMs ? `still running after ${timeoutMs / 1000}s` : 'test timed out',
    deadlock: 'all goroutines are asleep',
    panic: hasValues ? '(the value cannot be read)' : '(the value is withheld)',
    'fatal-error': '(the reason cannot be read)',
  }[kind];
  return `${kind.replace('-', ' ')}: ${firstLine ?? fallback}`;
}

async function locationOf(
  { stack, frame }: Autopsy,
  run: Circumstances,
): Promise<Failure['location']> {
  const blamed = frame === undefined ? undefined : stack?.frames[frame];
  if (!blamed || frame === undefined) return undefined;
  const path = await findSource(run, blamed.file).catch(ignoreFailure);
  const lines = path ? await readTextLines(path).catch(ignoreFailure) : undefined;
  const localFile = path && resolve(path);
  return { ...placeOf(blamed), frame, localFile, source: lines?.[blamed.line - 1] };
}

function placeOf({ functionName, file, line }: Location): Place {
  return { function: functionName, file, line };
}

function stackOf({
  frames,
  isTruncated,
  error,
}: StackTrace<Location & Partial<StackFrame>>): ReportedStack {
  const describe = (variable: Variable): ReportedVariable => {
    const { name, type, unreadable } = variable;
    return unreadable
      ? { name, type, unreadable }
      : { name, type, value: formatVariable(variable) };
  };
  return {
    frames: frames.map((frame) => ({
      ...placeOf(frame),
      pc: hex(frame.pc),
      arguments: frame.arguments?.map(describe),
      locals: frame.locals?.map(describe),
    })),
    truncated: isTruncated,
    error,
  };
}

function goroutinesOf({ groups, objects, isSearchPartial }: Explanation): object {
  return {
    groups: groups.map(({ goroutines, state, stack, createdBy, waits, omittedWaits }) => ({
      goroutines,
      state,
      stack: stackOf(stack),
      createdBy: createdBy && placeOf(createdBy),
      waits: waits.map(({ operation, object, goroutines: waiters, name }) => ({
        ...{ operation, object, goroutines: waiters },
        ...{ frame: name?.frame, expression: name?.expression },
      })),
      omittedWaits,
    })),
    objects: objects.map(({ kind, address, type, state, global, references }) => ({
      ...{ kind, address: hex(address), type, state, global },
      references: references.map(({ goroutines, frame, functionName, expression }) => ({
        ...{ goroutines, frame, function: functionName, expression },
      })),
    })),
    searchTruncated: isSearchPartial,
  };
}
