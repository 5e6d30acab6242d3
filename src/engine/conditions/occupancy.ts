import type { PatchableCpu } from '../../arch/assembler.js';
import { type Goroutine, GoroutineStatus, listGoroutines } from '../../goruntime/goroutines.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import { machineFrames } from '../../goruntime/stack.js';
import { ignoreFailure } from '../../support/errors.js';
import { readPointers } from '../../target/memory.js';
import { contextOfThread, interruptedContexts } from './contexts.js';
import { type Cover, isInside } from './cover.js';

/** Holds the frames of `runtime.asyncPreempt` and all that it calls on a goroutine's stack. */
const PREEMPTION_DEPTH = 2048n;

/**
 * Whether anything may go on from inside the bytes: a thread, a signal handler's return, or a
 * goroutine that was preempted. Any other goroutine waits in a call, whose return is never inside.
 */
export async function isOccupied(
  runtime: GoRuntime,
  cpu: PatchableCpu,
  cover: Cover,
): Promise<boolean> {
  const { target, memory } = runtime;
  if (cover.displaced.length === 1) return false;
  const ofThreads = (await target.threads()).map(async (thread) => [
    await contextOfThread(target, thread),
    ...(await interruptedContexts(runtime, cpu, thread)),
  ]);
  const contexts = (await Promise.all(ofThreads)).flat();
  if (contexts.some(({ pc }) => isInside(cover, pc))) return true;

  const mayReturnInside = async (goroutine: Goroutine): Promise<boolean> => {
    const { record, stackLow, stackHigh } = goroutine;
    const isOwn = (address: bigint): boolean => stackLow <= address && address <= stackHigh;
    const live = contexts.map((context) => context.sp).find(isOwn);
    const isParked = live === undefined && goroutine.thread === undefined;
    const pc = isParked ? await preemptedAt(runtime, goroutine).catch(ignoreFailure) : undefined;
    if (pc !== undefined) return isInside(cover, pc);
    // It is caught at any instruction, so every word counts, as it does for the collector.
    const sp = live ?? record.unsigned('sched.sp');
    if (!isOwn(sp)) return true;
    const depth = stackHigh - sp < PREEMPTION_DEPTH ? stackHigh - sp : PREEMPTION_DEPTH;
    const words = await readPointers(memory, sp, Number(depth / 8n));
    return words.some((word) => isInside(cover, word));
  };
  const suspects = (await listGoroutines(runtime)).filter(
    ({ status, record }) => status === GoroutineStatus.running || record.unsigned('asyncSafePoint'),
  );
  return (await Promise.all(suspects.map(mayReturnInside))).includes(true);
}

async function preemptedAt(runtime: GoRuntime, goroutine: Goroutine): Promise<bigint | undefined> {
  let isNext = false;
  for await (const { pc, fn } of machineFrames(runtime, { goroutine }, 'simple')) {
    if (isNext) return pc;
    if (!fn?.name.startsWith('runtime.')) break;
    isNext = fn.name === 'runtime.asyncPreempt';
  }
  return undefined;
}
