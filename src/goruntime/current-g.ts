// Which `g` a thread runs on. Not every CPU and stub give a register that says.

import type { Image } from '../binary/image.js';
import { ignoreFailure } from '../support/errors.js';
import { readPointer, readPointers } from '../target/memory.js';
import type { ThreadId } from '../target/target.js';
import type { GoRuntime } from './runtime.js';

/** A `runtime.m`: the runtime's record of a thread. */
interface Worker {
  readonly address: bigint;
  /** The thread's id on Linux; elsewhere, nothing that a stub would recognise. */
  readonly procid: bigint;
  /** Its system stack's g comes last, since that stack's bounds can be a guess. */
  readonly gs: readonly bigint[];
}

/** The runtime's own limit on threads, unless the program raises it. */
const MAX_WORKERS = 10_000;
const MAX_STACK_SIZE = 1n << 31n;

/** It may be the thread's system or signal one, and is 0 if the thread has none. */
export async function currentG(runtime: GoRuntime, thread: ThreadId): Promise<bigint> {
  const { target, program, memory } = runtime;
  const registers = await target.registers(thread);
  const { threadLocalBase, register } = target.arch.goroutinePointer;
  const hasBase = threadLocalBase !== undefined && program.executable.binary.file.format === 'elf';
  const base = hasBase ? registers.get(threadLocalBase) : undefined;
  if (base !== undefined) {
    return base && readPointer(memory, base + threadLocalOffset(program.executable));
  }
  const held = register === undefined ? undefined : registers.get(register);
  if (held && (await hasOnStack(runtime, held, registers.sp))) return held;
  return runtime.hasTypes ? searchWorkers(runtime, thread, registers.sp) : 0n;
}

const threadLocalOffsets = new WeakMap<Image, bigint>();

/** Thread-local storage ends at the base. With C in the binary, g is one variable of several. */
export function threadLocalOffset(image: Image): bigint {
  let offset = threadLocalOffsets.get(image);
  if (offset === undefined) {
    const { file, symbolFile } = image.binary;
    const size = file.threadLocalSize;
    const slot = size ? symbolFile.symbolValue('runtime.tlsg') : undefined;
    offset = size && slot !== undefined ? slot - size : -BigInt(file.arch.pointerSize);
    threadLocalOffsets.set(image, offset);
  }
  return offset;
}

/** A g starts with the bounds of its stack. */
async function hasOnStack({ memory }: GoRuntime, g: bigint, sp: bigint): Promise<boolean> {
  const bounds = g ? await readPointers(memory, g, 2).catch(ignoreFailure) : undefined;
  const [low = 0n, high = 0n] = bounds ?? [];
  // Without the last test, any two words that straddle the stack pointer would pass.
  return low <= sp && sp <= high && low > 0n && high - low <= MAX_STACK_SIZE;
}

async function searchWorkers(runtime: GoRuntime, thread: ThreadId, sp: bigint): Promise<bigint> {
  const workers = await runtime.forThisStop('workers', () => listWorkers(runtime));
  const gs = workers.flatMap((worker) => worker.gs);
  const matches = await Promise.all(gs.map((g) => hasOnStack(runtime, g, sp)));
  // C can move to a stack that the runtime has never heard of.
  const own = workers.find(({ procid }) => procid === BigInt(thread));
  return gs[matches.indexOf(true)] ?? own?.gs.at(-1) ?? 0n;
}

export async function listWorkers(runtime: GoRuntime): Promise<Worker[]> {
  const workers: Worker[] = [];
  let address = await readPointer(runtime.memory, (await runtime.global('runtime.allm')).address);
  while (address && workers.length < MAX_WORKERS) {
    const [next = 0n, procid = 0n, ...gs] = await Promise.all(
      ['alllink', 'procid', 'curg', 'gsignal', 'g0'].map((field) =>
        runtime.readField('runtime.m', address, field),
      ),
    );
    workers.push({ address, procid, gs });
    address = next;
  }
  return workers;
}
