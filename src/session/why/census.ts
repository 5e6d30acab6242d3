// Sorts the goroutines into groups that have the same stack.

import { type Goroutine, listGoroutines, waitReasonOf } from '../../goruntime/goroutines.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import { ownerOfGoroutine, readStack } from '../../goruntime/stack.js';
import { getOrCreate } from '../../support/collections.js';
import { ignoreFailure } from '../../support/errors.js';
import { goroutineLocation, isUserGoroutine } from '../goroutine-facts.js';
import { mapInBatches } from '../goroutine-query.js';
import { locationOfFrame } from '../locations.js';
import { type Awaited, awaitedBy } from './awaited.js';
import type { StackGroup } from './explanation.js';
import { isWorthSearching, type NumberedFrame } from './references.js';

export interface Member {
  readonly id: number;
  readonly awaited: readonly Awaited[];
  readonly frames: readonly NumberedFrame[];
}

export interface Crowd extends Pick<StackGroup, 'state' | 'stack' | 'createdBy'> {
  /** It only does the runtime's housekeeping. */
  readonly isSystem: boolean;
  /** By id. */
  readonly members: Member[];
}

const MAX_FRAMES = 64;
const STATUS_NAMES = ['idle', 'runnable', 'running', 'syscall', 'waiting'];
const LATER_STATUS_NAMES = new Map([
  [8, 'copystack'],
  [9, 'preempted'],
]);

/** The largest first. */
export async function takeCensus(runtime: GoRuntime): Promise<Crowd[]> {
  const crowds = new Map<string, Promise<Crowd>>();
  await mapInBatches(await listGoroutines(runtime), async (goroutine) => {
    const [stack, state] = await Promise.all([
      readStack(runtime, ownerOfGoroutine(goroutine), MAX_FRAMES),
      stateOf(runtime, goroutine),
    ]);
    const { frames } = stack;
    const { id, record } = goroutine;
    const key = `${state} ${record.unsigned('gopc')} ${frames.map(({ pc }) => pc)} ${stack.error}`;
    const crowd = await getOrCreate(crowds, key, async () => ({
      state,
      stack: { ...stack, frames: frames.map(locationOfFrame) },
      createdBy: id === 1 ? undefined : await goroutineLocation(runtime, goroutine, 'go'),
      // The runtime's goroutine for finalizers runs the user's code too.
      isSystem: !(await isUserGoroutine(runtime, goroutine)) && !frames.some(isWorthSearching),
      members: [],
    }));
    const awaited = (await awaitedBy(runtime, goroutine, frames).catch(ignoreFailure)) ?? [];
    const searched = [...frames.entries()].filter(([, frame]) => isWorthSearching(frame));
    crowd.members.push({ id, awaited, frames: searched });
  });
  const all = await Promise.all(crowds.values());
  for (const { members } of all) members.sort((left, right) => left.id - right.id);
  const firstId = ({ members }: Crowd): number => members[0]?.id ?? 0;
  return all.sort(
    (left, right) => right.members.length - left.members.length || firstId(left) - firstId(right),
  );
}

async function stateOf(runtime: GoRuntime, goroutine: Goroutine): Promise<string> {
  const { status } = goroutine;
  const reason = await waitReasonOf(runtime, goroutine).catch(ignoreFailure);
  return reason ?? STATUS_NAMES[status] ?? LATER_STATUS_NAMES.get(status) ?? `status ${status}`;
}
