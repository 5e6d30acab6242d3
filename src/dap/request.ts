import type { z } from 'zod';
import { SondeError } from '../support/errors.js';
import type { Adapter } from './adapter.js';
import type { Failure } from './errors.js';

export interface Call {
  readonly seq: number;
  /** Aborted when the client cancels the request, or leaves. */
  readonly signal: AbortSignal;
  /** For what must follow a successful response. */
  afterwards(work: () => void | Promise<void>): void;
}

export interface Handler {
  readonly failure: Failure;
  run(adapter: Adapter, args: unknown, call: Call): unknown;
}

/** Declares a request: its arguments, the id of its failures, and how it gets its body. */
export function request<Args>(
  schema: z.ZodType<Args>,
  failure: Failure,
  run: (adapter: Adapter, args: Args, call: Call) => unknown,
): Handler {
  return { failure, run: (adapter, args, call) => run(adapter, parse(schema, args ?? {}), call) };
}

export function parse<T>(schema: z.ZodType<T>, given: unknown): T {
  const parsed = schema.safeParse(given);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues
    .slice(0, 3)
    .map(
      ({ path, message }) =>
        `invalid "${path.join('.') || 'arguments'}": ${message.replace(/^Invalid \w+: /, '')}`,
    );
  throw new SondeError(problems.join('; '));
}

/** The body of a response of the protocol's. */
export type Body<Response extends { body?: unknown }> = Promise<NonNullable<Response['body']>>;
