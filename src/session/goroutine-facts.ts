// What goroutines are filtered and grouped by. Each fact is read on its own, since most need no stack.

import type { Goroutine } from '../goruntime/goroutines.js';
import { innermostPlace, userPlaces } from '../goruntime/parked.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { frameAt, ownerOfGoroutine, userFrame } from '../goruntime/stack.js';
import { wrappedEntry } from '../goruntime/wrapped-calls.js';
import { type Location, locationAt, locationOfFrame } from './locations.js';

export type LocationKind = 'current' | 'user' | 'go' | 'start';

/** The runtime starts these to run the program's own code. */
const RUNS_USER_CODE = ['runtime.main', 'runtime.corostart', 'runtime.handleAsyncEvent'];

export async function goroutineLocation(
  runtime: GoRuntime,
  goroutine: Goroutine,
  kind: LocationKind,
): Promise<Location> {
  const { record } = goroutine;
  if (kind === 'go') {
    const pc = record.unsigned('gopc');
    return runtime.forThisStopAt('go statement', pc, () =>
      locationAt(runtime.program, pc, pc && pc - 1n),
    );
  }
  if (kind === 'start') {
    const pc = await wrappedEntry(runtime, record.unsigned('startpc'));
    return runtime.forThisStopAt('start', pc, () => locationAt(runtime.program, pc));
  }
  const [place] =
    kind === 'user' ? await userPlaces(runtime, [goroutine]) : [innermostPlace(runtime, goroutine)];
  return place ? locationOfFrame(place) : unwoundLocation(runtime, goroutine, kind);
}

/** The general way, which suits any stack. */
export async function unwoundLocation(
  runtime: GoRuntime,
  goroutine: Goroutine,
  kind: 'current' | 'user',
): Promise<Location> {
  const owner = ownerOfGoroutine(goroutine);
  const user = kind === 'user' ? await userFrame(runtime, owner) : undefined;
  return locationOfFrame(user ?? (await frameAt(runtime, owner, 0)));
}

/** As opposed to one that does the runtime's housekeeping. */
export async function isUserGoroutine(runtime: GoRuntime, goroutine: Goroutine): Promise<boolean> {
  const { functionName } = await goroutineLocation(runtime, goroutine, 'start');
  return !functionName.startsWith('runtime.') || RUNS_USER_CODE.includes(functionName);
}
