import { dirname } from 'node:path';
import type { Goroutine, Location } from '../../library/data.js';
import { Facade } from '../../library/facade/facade.js';
import { readGoroutines } from '../../library/facade/inspection.js';
import { toLocation } from '../../library/facade/translation.js';
import type { WaitOptions } from '../../library/options.js';

/** Goroutines with the same stack and state, as `why` groups them. */
export interface Group {
  readonly members: readonly Goroutine[];
  readonly state: string;
  readonly frames: readonly Location[];
  readonly createdAt?: Location;
}

/** The program's own goroutines, the largest group first. */
export function readGroups(session: Facade, wait: WaitOptions): Promise<Group[]> {
  return Facade.hold(session, wait, 'listing the goroutines', async (core) => {
    const byId = new Map((await readGoroutines(core, true)).map((it) => [it.id, it]));
    const { groups } = await core.why.explain();
    return groups.map(({ goroutines, state, stack, createdBy }) => ({
      members: goroutines.flatMap((id) => byId.get(id) ?? []),
      state,
      frames: stack.frames.map(toLocation),
      createdAt: createdBy && toLocation(createdBy),
    }));
  });
}

/** The index of the innermost frame outside the standard library, or failing that the runtime. */
export function ownFrameOf(frames: readonly Location[]): number {
  const isRuntime = (frame: Location): boolean => /^(runtime|internal)[./]/.test(frame.function);
  const sample = frames.findLast((frame) => frame.function.startsWith('runtime.'));
  const standard = `${dirname(dirname(sample?.file ?? ''))}/`;
  const own = frames.findIndex((frame) => !isRuntime(frame) && !frame.file.startsWith(standard));
  return own >= 0
    ? own
    : Math.max(
        0,
        frames.findIndex((frame) => !isRuntime(frame)),
      );
}
