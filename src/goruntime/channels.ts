import { amend, arrayOf, type ChanType, pointerTo, type Type } from '../binary/types.js';
import { SondeError } from '../support/errors.js';
import type { GoRuntime } from './runtime.js';
import { StructView } from './struct-view.js';

export interface Channel {
  readonly length: number;
  readonly capacity: number;
  /** The runtime's structure, with `buf` typed as the array that it points at. */
  readonly header: Type;
}

const MAX_CAPACITY = 1n << 48n;

/** `address` is the channel's one word, which must not be nil. */
export async function readChannel(
  { memory }: GoRuntime,
  { header, element }: ChanType,
  address: bigint,
): Promise<Channel> {
  const record = await StructView.read(memory, header, address);
  const [length, capacity] = [record.unsigned('qcount'), record.unsigned('dataqsiz')];
  if (header.kind !== 'struct' || capacity > MAX_CAPACITY || length > capacity) {
    throw new SondeError(`the channel is damaged: it holds ${length} of ${capacity}`);
  }
  const buffer = pointerTo(arrayOf(element, Number(capacity)), memory.format.pointerSize);
  const fields = header.fields.map((field) =>
    field.name === 'buf' ? { ...field, type: buffer } : field,
  );
  return { length: Number(length), capacity: Number(capacity), header: amend(header, { fields }) };
}

/** Since Go 1.23, `len` and `cap` keep quiet about the buffer of a timer's channel. */
export async function hidesBuffer(
  runtime: GoRuntime,
  { header }: ChanType,
  address: bigint,
): Promise<boolean> {
  const record = await StructView.read(runtime.memory, header, address);
  if (!record.has('timer') || record.unsigned('timer') === 0n) return false;
  const debug = await runtime.global('runtime.debug');
  const settings = await StructView.read(runtime.memory, debug.type, debug.address);
  return !settings.has('asynctimerchan') || settings.unsigned('asynctimerchan') === 0n;
}

/** The address of each `g` that waits to receive or send. `channel` is the channel's one word. */
export async function waitersOfChannel(runtime: GoRuntime, channel: bigint): Promise<bigint[]> {
  if (channel === 0n) return [];
  const record = await runtime.readStruct('runtime.hchan', channel);
  const seen = new Set<bigint>();
  const waiters = new Set<bigint>();
  for (const queue of ['recvq.first', 'sendq.first']) {
    for (let next = record.unsigned(queue); next !== 0n; ) {
      if (seen.has(next)) throw new SondeError('the channel is damaged: its queue has no end');
      seen.add(next);
      const entry = await runtime.readStruct('runtime.sudog', next);
      waiters.add(entry.unsigned('g'));
      next = entry.unsigned('next');
    }
  }
  return [...waiters];
}
