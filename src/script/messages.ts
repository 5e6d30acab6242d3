// What passes between sonde and a script's thread. Either side may ask, and requests nest.

import type { MessagePort } from 'node:worker_threads';

export interface Request {
  readonly id: number;
  readonly name: string;
  readonly args: readonly unknown[];
}

export interface Reply {
  readonly id: number;
  readonly value?: unknown;
  readonly failure?: string;
}

export type Message = Request | Reply;

/** The thread's `workerData`. */
export interface Link<Details> {
  readonly port: MessagePort;
  /** Shared memory, which a thread can read without returning to its event loop. */
  readonly flags: Int32Array;
  readonly details: Details;
}

/** Indexes into `flags`. */
export const MESSAGES_SENT = 0;
export const IS_INTERRUPTED = 1;

export const INTERRUPTED = 'interrupted';

/** What one side can be asked to do. */
export type Services<Named> = { [Name in keyof Named]: (...args: never[]) => unknown };

export function serve<Named extends Services<Named>>(services: Named, request: Request): unknown {
  return Reflect.apply(services[request.name as keyof Named], services, request.args);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
