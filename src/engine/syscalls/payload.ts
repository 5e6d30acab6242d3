// The arguments of a call that lie in memory.

import { SondeError } from '../../support/errors.js';

/** Room that the call fills, and that comes back with its result. */
export interface Output {
  readonly size: number;
  /** What it holds at first, given where it lies. Without this, zeros. */
  readonly fill?: (bytes: Buffer, address: bigint) => void;
}

/** Bytes are passed by their address, and so is a string, with a NUL added. */
export type CallArgument = number | bigint | string | Uint8Array | Output;

export interface Payload {
  readonly words: readonly bigint[];
  readonly bytes: Buffer;
  readonly outputs: readonly { readonly address: bigint; readonly size: number }[];
}

const MAX_ARGUMENTS = 6;
const ALIGNMENT = 8;

/** How much memory the arguments need. It also checks them. */
export function payloadSize(args: readonly CallArgument[]): number {
  if (args.length > MAX_ARGUMENTS)
    throw new SondeError(`a system call takes at most ${MAX_ARGUMENTS} arguments`);
  return args.reduce<number>((end, argument) => {
    const size = sizeOf(argument);
    return size === undefined ? end : Math.max(aligned(end) + size, 1);
  }, 0);
}

export function layOut(args: readonly CallArgument[], base: bigint): Payload {
  const bytes = Buffer.alloc(payloadSize(args));
  const outputs: Payload['outputs'][number][] = [];
  let end = 0;
  const words = args.map((argument) => {
    if (typeof argument === 'number' || typeof argument === 'bigint') return BigInt(argument);
    const [start, size] = [aligned(end), sizeOf(argument) ?? 0];
    const address = base + BigInt(start);
    end = start + size;
    if (typeof argument === 'string') bytes.write(argument, start);
    else if (argument instanceof Uint8Array) bytes.set(argument, start);
    else {
      argument.fill?.(bytes.subarray(start, end), address);
      outputs.push({ address, size });
    }
    return address;
  });
  return { words, bytes, outputs };
}

export function aligned(offset: number): number {
  return Math.ceil(offset / ALIGNMENT) * ALIGNMENT;
}

/** Undefined for a number, which takes no memory. */
function sizeOf(argument: CallArgument): number | undefined {
  if (typeof argument === 'string') return Buffer.byteLength(argument) + 1;
  if (argument instanceof Uint8Array) return argument.length;
  if (typeof argument === 'object') {
    if (Number.isSafeInteger(argument.size) && argument.size >= 0) return argument.size;
    throw new SondeError(`${argument.size} is not the size of a buffer`);
  }
  const isExact = typeof argument === 'bigint' || Number.isSafeInteger(argument);
  if (isExact && argument >= -(2n ** 63n) && argument < 2n ** 64n) return undefined;
  throw new SondeError(`${argument} is not an integer of 64 bits`);
}
