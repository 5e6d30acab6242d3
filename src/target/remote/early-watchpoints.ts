// On most CPUs but x86, a watchpoint stops its thread before the access. The layers above are
// promised that it has happened.

import type { TargetEvent, ThreadId } from '../target.js';
import type { RemoteProcess } from './remote-process.js';

/**
 * Runs the instruction that a watchpoint holds back, and returns the events to report, in order.
 * `address` is missing when the stub could not tell that it was a watchpoint: a store of a pair of
 * registers can report an address below the watched one.
 */
export async function completeAccess(
  target: RemoteProcess,
  thread: ThreadId,
  address: bigint | undefined,
  step: () => Promise<TargetEvent>,
): Promise<[first: TargetEvent, later?: TargetEvent]> {
  const ranges = [...target.watched];
  const readAll = (): Promise<string[]> =>
    Promise.all(
      ranges.map(async (range) =>
        (await target.memory.read(range.address, range.size)).toString('hex'),
      ),
    );
  const needsSearch = address === undefined && ranges.length > 1;
  const [{ pc }, before] = await Promise.all([
    target.registers(thread),
    needsSearch ? readAll() : [],
  ]);
  await Promise.all(ranges.map((range) => target.watchpoints.remove(range)));
  const event = await step();
  if (event.kind === 'exited' || event.kind === 'exec') return [event];
  await Promise.all(ranges.map((range) => target.watchpoints.insert(range)));
  // If something else came first, the watchpoint will fire again.
  if (event.kind === 'thread-exited' || (await target.registers(thread)).pc === pc) return [event];

  const after = needsSearch ? await readAll() : [];
  const culprit = needsSearch
    ? ranges.find((_, index) => before[index] !== after[index])
    : ranges[0];
  const accessed = address ?? culprit?.address;
  if (accessed === undefined) return [event];
  const hit = { kind: 'watchpoint', address: accessed, target, thread } as const;
  return event.kind === 'stepped' ? [hit] : [hit, event];
}
