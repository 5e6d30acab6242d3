import { failureMessage, SondeError } from '../support/errors.js';
import { readPointer } from '../target/memory.js';
import type { Frame } from './frame.js';
import type { Goroutine } from './goroutines.js';
import type { GoRuntime } from './runtime.js';
import type { StructView } from './struct-view.js';

const MAX_RECORDS = 100_000;

export interface Defer {
  /** The func value to be called; 0 if it is nil. */
  readonly closure: bigint;
  /** Just after the `defer` statement. */
  readonly pc: bigint;
  /** Of the frame that deferred it. */
  readonly sp: bigint;
  /** Stands for the rest of the list, which could not be followed. */
  readonly unreadable?: string;
}

/** For each frame, the calls that it has deferred, in the order they will run. */
export async function defersOfFrames(
  runtime: GoRuntime,
  goroutine: Goroutine | undefined,
  frames: readonly Frame[],
): Promise<Defer[][]> {
  const defers = goroutine ? await readDefers(runtime, goroutine) : [];
  let next = 0;
  // Both lists go from the innermost frame outwards.
  return frames.map(({ inlined, isOnSystemStack, registers, cfa = registers.sp }) => {
    const own: Defer[] = [];
    if (inlined || isOnSystemStack) return own;
    for (let defer = defers[next]; defer && defer.sp < cfa; defer = defers[++next]) {
      if (defer.sp >= registers.sp || defer.unreadable) own.push(defer);
    }
    return own;
  });
}

async function readDefers(runtime: GoRuntime, { record }: Goroutine): Promise<Defer[]> {
  const defers: Defer[] = [];
  const seen = new Set<bigint>();
  const follow = async (first: bigint, loop?: StructView): Promise<void> => {
    for (let address = first; address; ) {
      if (seen.has(address)) throw new SondeError('the list of deferred calls loops');
      if (seen.add(address).size > MAX_RECORDS) {
        throw new SondeError(`there are more than ${MAX_RECORDS} deferred calls`);
      }
      const entry = await runtime.readStruct('runtime._defer', address);
      const isSet = (flag: string): boolean => entry.has(flag) && entry.unsigned(flag) !== 0n;
      if (!loop && isSet('rangefunc')) {
        // The body of a range-over-func loop defers onto a list that hangs from the loop's record.
        await follow(await readPointer(runtime.memory, entry.unsigned('head')), entry);
      } else if (!isSet('openDefer')) {
        const site = loop ?? entry;
        const closure = entry.unsigned('fn');
        defers.push({ closure, pc: site.unsigned('pc'), sp: site.unsigned('sp') });
      }
      address = entry.unsigned('link');
    }
  };
  await follow(record.unsigned('_defer')).catch((error: unknown) => {
    const sp = defers.at(-1)?.sp ?? 0n;
    defers.push({ closure: 0n, pc: 0n, sp, unreadable: failureMessage(error) });
  });
  return defers;
}

/** Where the func value's code starts, which may be a wrapper. */
export async function deferredEntry({ memory }: GoRuntime, defer: Defer): Promise<bigint> {
  if (defer.unreadable) throw new SondeError(defer.unreadable);
  if (!defer.closure) throw new SondeError('the deferred function is nil');
  return readPointer(memory, defer.closure);
}
