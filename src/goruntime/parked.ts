// A short cut to where a parked goroutine is. A crowd of them waits in a few places, so what is
// known of each return address is worked out once, and only those addresses are read.

import { decodeUnsignedAt, type WordFormat } from '../support/bytes.js';
import { getOrCreate } from '../support/collections.js';
import { readEachOnce } from '../target/bulk-reads.js';
import { Registers } from '../target/registers.js';
import { type Frame, sourceFramesOf } from './frame.js';
import { type Goroutine, GoroutineStatus } from './goroutines.js';
import type { GoRuntime } from './runtime.js';
import { INJECTED, isUserFrame, USER_FRAME_SEARCH_DEPTH } from './stack.js';

/** The part of a frame that its pc decides. */
export type CodePlace = Pick<Frame, 'pc' | 'fn' | 'name' | 'file' | 'line'>;

interface Waypoint {
  /** Innermost first. */
  readonly places: readonly CodePlace[];
  /** The index of the first place in the user's code, or -1. */
  readonly userIndex: number;
  /** From the frame's stack pointer. Missing where it takes the full unwinder to go on. */
  readonly caller?: { readonly sp: number; readonly returnAddress: number };
}

type Waypoints = (pc: bigint, isReturnAddress: boolean) => Waypoint;

/** Holds the runtime's frames under a channel operation, a select or a lock. */
const USUAL_READ = 512;
const LONGEST_READ = 2048;

/** A running one has left the place that it saved, even if a core has lost its thread. */
export function isAtRest({ thread, status }: Goroutine): boolean {
  return thread === undefined && status !== GoroutineStatus.running;
}

/** Undefined unless it is at rest. */
export function innermostPlace(runtime: GoRuntime, goroutine: Goroutine): CodePlace | undefined {
  if (!isAtRest(goroutine)) return undefined;
  return waypointsOf(runtime)(goroutine.record.unsigned('sched.pc'), false).places[0];
}

/** What `userFrame` would find for each. Undefined where it is not at rest, or its stack is unusual. */
export async function userPlaces(
  runtime: GoRuntime,
  goroutines: readonly Goroutine[],
): Promise<(CodePlace | undefined)[]> {
  const places = goroutines.map((): CodePlace | undefined => undefined);
  const waypointAt = waypointsOf(runtime);
  // Those that wait for one reason need about as much of their stacks.
  const needed = runtime.forThisStop('stack needed', () => new Map<bigint, number>());
  let searches = goroutines.flatMap((goroutine, index) => {
    const { record, stackLow, stackHigh } = goroutine;
    const address = record.unsigned('sched.sp');
    if (!isAtRest(goroutine) || address < stackLow || address > stackHigh) return [];
    const [pc, reason] = [record.unsigned('sched.pc'), record.unsigned('waitreason')];
    const size = Number(stackHigh - address);
    return {
      index,
      pc,
      reason,
      address,
      size,
      length: Math.min(size, needed.get(reason) || USUAL_READ),
    };
  });
  while (searches.length > 0) {
    const stacks = await readEachOnce(runtime.memory, searches);
    searches = searches.filter((search, at) => {
      const { place, length } = walk(
        waypointAt,
        runtime.memory.format,
        search.pc,
        stacks[at] ?? Buffer.alloc(0),
      );
      places[search.index] = place;
      if (place) needed.set(search.reason, Math.max(length, needed.get(search.reason) ?? 0));
      const wasTooShort = length > search.length;
      search.length = Math.min(search.size, LONGEST_READ);
      return wasTooShort && length <= search.length;
    });
  }
  return places;
}

/** `length` is how much of the stack it took, or else how much it would take to go on. */
function walk(
  waypointAt: Waypoints,
  format: WordFormat,
  pc: bigint,
  stack: Buffer,
): { place?: CodePlace; length: number } {
  let waypoint = waypointAt(pc, false);
  let length = 0;
  for (let offset = 0, depth = 0; depth < USER_FRAME_SEARCH_DEPTH; ) {
    const { places, userIndex, caller } = waypoint;
    if (userIndex >= 0 && depth + userIndex < USER_FRAME_SEARCH_DEPTH)
      return { place: places[userIndex], length };
    if (!caller) break;
    const slot = offset + caller.returnAddress;
    length = slot + format.pointerSize;
    if (length > stack.length) break;
    waypoint = waypointAt(decodeUnsignedAt(stack, slot, format.pointerSize, format), true);
    offset += caller.sp;
    depth += places.length;
  }
  return { length };
}

function waypointsOf(runtime: GoRuntime): Waypoints {
  return runtime.forThisStop('waypoints', (): Waypoints => {
    const [innermost, callers] = [new Map<bigint, Waypoint>(), new Map<bigint, Waypoint>()];
    return (pc, isReturnAddress) =>
      getOrCreate(isReturnAddress ? callers : innermost, pc, () =>
        findWaypoint(runtime, pc, isReturnAddress ? pc - 1n : pc),
      );
  });
}

function findWaypoint({ program }: GoRuntime, pc: bigint, lookupPc: bigint): Waypoint {
  const { arch } = program;
  const fn = program.functionAt(lookupPc);
  const registers = Registers.of(arch, new Map([[arch.pc, pc]]));
  const places = sourceFramesOf({
    pc,
    lookupPc,
    fn,
    registers,
    isOnSystemStack: false,
    offset: 0n,
  });
  const facts = { places, userIndex: places.findIndex(isUserFrame) };
  // It is assembly that ends a stack, or crosses to another.
  const isOrdinary = fn?.isGo && places.at(-1)?.file.endsWith('.go') && !INJECTED.includes(fn.name);
  const rules = isOrdinary && facts.userIndex < 0 ? program.unwindRules(lookupPc) : undefined;
  if (rules?.cfa.kind !== 'register' || rules.cfa.register !== arch.sp) return facts;
  const [, saved] = rules.registers.find(([number]) => number === rules.returnAddressColumn) ?? [];
  const sp = rules.cfa.offset;
  if (saved?.kind !== 'savedAtCfa' || sp <= 0 || sp + saved.offset < 0) return facts;
  return { ...facts, caller: { sp, returnAddress: sp + saved.offset } };
}
