import type { BreakpointChanges, BreakpointInfo } from '../session/breakpoints.js';
import { SondeError } from '../support/errors.js';
import { titleOf, whereaboutsOf } from './breakpoint-listing.js';
import type { Invocation } from './command.js';
import { binaryLocation } from './locations.js';

const ALWAYS_STOPS: BreakpointChanges = {
  isEnabled: true,
  isTracepoint: false,
  condition: null,
  hitCondition: null,
};

/** For as long as `run` takes, the program stops at the location in the command's arguments. */
export async function withStopAt(invocation: Invocation, run: () => Promise<void>): Promise<void> {
  const { session, args, at, print, config } = invocation;
  const location = await binaryLocation(invocation, args);
  const { breakpoints } = session;
  let borrowed: BreakpointInfo | undefined;
  const temporary = await breakpoints.set({ location, from: at }).catch(async (error: unknown) => {
    // A place can have only one breakpoint. Delve's server refuses a second in the same words.
    const taken =
      error instanceof SondeError && /^Breakpoint exists .* at (\w+)$/.exec(error.message);
    if (!taken) throw error;
    borrowed = (await breakpoints.list()).find(
      ({ id, sites }) => id > 0 && sites.some(({ address }) => address.toString(16) === taken[1]),
    );
    return [];
  });
  try {
    if (borrowed) await breakpoints.change(borrowed.id, ALWAYS_STOPS);
    for (const breakpoint of temporary)
      print(`${titleOf(breakpoint)} set ${whereaboutsOf(breakpoint, config)}`);
    await run();
  } finally {
    for (const { id } of temporary) await breakpoints.clear(id);
    if (borrowed) {
      const { id, isEnabled, isTracepoint, condition, hitCondition } = borrowed;
      await breakpoints.change(id, { isEnabled, isTracepoint, condition, hitCondition });
    }
  }
}
