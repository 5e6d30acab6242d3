import type { PatchableCpu } from '../../arch/assembler.js';
import { type Goroutine, GoroutineStatus, listGoroutines } from '../../goruntime/goroutines.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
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

  // Every word counts, as the collector has it, since these stacks are caught at any instruction.
  const mayReturnInside = async ({ record, stackLow, stackHigh }: Goroutine): Promise<boolean> => {
    const sp = [...contexts.map((context) => context.sp), record.unsigned('sched.sp')].find(
      (candidate) => stackLow <= candidate && candidate <= stackHigh,
    );
    if (sp === undefined) return true;
    const depth = stackHigh - sp < PREEMPTION_DEPTH ? stackHigh - sp : PREEMPTION_DEPTH;
    const words = await readPointers(memory, sp, Number(depth / 8n));
    return words.some((word) => isInside(cover, word));
  };
  const suspects = (await listGoroutines(runtime)).filter(
    ({ status, record }) => status === GoroutineStatus.running || record.unsigned('asyncSafePoint'),
  );
  return (await Promise.all(suspects.map(mayReturnInside))).includes(true);
}
