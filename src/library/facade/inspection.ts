// What is read from a program that stands still.

import type { FrameReference } from '../../session/context.js';
import type { Session } from '../../session/session.js';
import { FULL_LIMITS } from '../../values/variable.js';
import type { Goroutine, Location, Value, Variable } from '../data.js';
import { IncompleteError, SondeError } from '../errors.js';
import type { EvaluateOptions, FrameOptions } from '../session.js';
import { toGoroutine, toLocation, toVariable } from './translation.js';

const MAX_FRAMES = 10_000;
const FOR_READING = { limits: { ...FULL_LIMITS, maxStringLen: 256 }, views: true };

function checkCount(name: string, count: number | undefined, least: number): void {
  if (count === undefined || (Number.isInteger(count) && count >= least)) return;
  throw new SondeError(`"${name}" must be a whole number from ${least}, and is ${String(count)}`);
}

export function checkExpression(expression: string): string {
  if (typeof expression === 'string') return expression;
  throw new SondeError(
    `an expression is Go source text, and ${String(expression)} is not a string`,
  );
}

export function frameOf({ goroutine, frame }: FrameOptions): FrameReference {
  checkCount('goroutine', goroutine, 1);
  checkCount('frame', frame, 0);
  return { goroutine, frame };
}

export function limitOf({ limit }: EvaluateOptions): number | undefined {
  checkCount('limit', limit, 0);
  return limit;
}

export async function readValues(
  core: Session,
  expressions: readonly string[],
  options: EvaluateOptions,
): Promise<Value[]> {
  const at = { limit: limitOf(options), ...frameOf(options), signal: options.signal };
  const values: Value[] = [];
  for (const expression of expressions)
    values.push(await core.plainValues.evaluate(checkExpression(expression), at));
  return values;
}

export async function readText(
  core: Session,
  expression: string,
  at: FrameOptions,
): Promise<string> {
  const options = { ...frameOf(at), ...FOR_READING };
  return toVariable(await core.variables.evaluate(checkExpression(expression), options)).text;
}

export async function readLocals(core: Session, at: FrameOptions): Promise<Variable[]> {
  const options = { ...frameOf(at), ...FOR_READING };
  const all = [
    ...(await core.variables.arguments(options)),
    ...(await core.variables.locals(options)),
  ];
  return all.filter(({ isShadowed }) => !isShadowed).map(toVariable);
}

export async function readStack(
  core: Session,
  { goroutine, depth }: { goroutine?: number; depth?: number },
): Promise<Location[]> {
  checkCount('depth', depth, 1);
  const stack = await core.stacks.read({
    ...frameOf({ goroutine }),
    depth: (depth ?? MAX_FRAMES) - 1,
  });
  const frames = stack.frames.map(toLocation);
  if (frames.length === depth || !(stack.error || stack.isTruncated)) return frames;
  const reason = stack.error ?? 'it is deeper than that; give a "depth"';
  throw new IncompleteError(
    `cannot read the stack past ${frames.length} frames: ${reason}`,
    frames,
  );
}

export async function readGoroutines(core: Session, all = false): Promise<Goroutine[]> {
  const { goroutines } = await core.goroutines.list({ filters: all ? [] : [{ kind: 'user' }] });
  return goroutines.map(toGoroutine);
}
