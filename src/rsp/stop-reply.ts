import { ConnectionLostError } from '../support/errors.js';
import { describeRefusal } from './replies.js';

/** `pid` is missing when the stub does not do multiprocess ids. */
export interface WireThread {
  readonly pid?: number;
  readonly tid: number;
}

export interface ThreadStop {
  readonly kind: 'stopped';
  readonly signal: number;
  readonly thread?: WireThread;
  /** The `key:value` pairs, as sent. */
  readonly fields: ReadonlyMap<string, string>;
  /** The Mach exception, on macOS. */
  readonly exception?: { readonly type: number; readonly data: readonly bigint[] };
}

export type StopReply =
  | ThreadStop
  | { readonly kind: 'exited'; readonly pid?: number; readonly code: number }
  | { readonly kind: 'killed'; readonly pid?: number; readonly signal: number }
  | { readonly kind: 'nothing-resumed' };

export function parseThread(text: string): WireThread {
  const [, pid, tid] = /^(?:p([0-9a-f]+)\.)?([0-9a-f]+)$/i.exec(text) ?? [];
  if (!tid) throw new ConnectionLostError(`the stub sent a malformed thread id: ${text}`);
  return { pid: pid ? Number.parseInt(pid, 16) : undefined, tid: Number.parseInt(tid, 16) };
}

export function parseStopReply(reply: string): StopReply {
  if (reply === 'N') return { kind: 'nothing-resumed' };
  const [, letter, digits, rest = ''] = /^([TSWX])([0-9a-f]{1,2})(.*)$/is.exec(reply) ?? [];
  if (!digits) throw new ConnectionLostError(`expected a stop, but ${describeRefusal(reply)}`);
  const number = Number.parseInt(digits, 16);
  const fields = new Map<string, string>();
  const data: bigint[] = [];
  for (const field of rest.split(';')) {
    const colon = field.indexOf(':');
    if (colon < 1) continue;
    const [key, value] = [field.slice(0, colon), field.slice(colon + 1)];
    fields.set(key, value);
    if (key === 'medata' && /^[0-9a-f]+$/i.test(value)) data.push(BigInt(`0x${value}`));
  }

  if (letter === 'W' || letter === 'X') {
    const process = fields.get('process');
    const pid = process ? parseThread(process).tid : undefined;
    return letter === 'W'
      ? { kind: 'exited', pid, code: number }
      : { kind: 'killed', pid, signal: number };
  }
  const thread = fields.get('thread');
  const type = Number.parseInt(fields.get('metype') ?? '', 16);
  return {
    kind: 'stopped',
    signal: number,
    thread: thread ? parseThread(thread) : undefined,
    fields,
    ...(type ? { exception: { type, data } } : {}),
  };
}
