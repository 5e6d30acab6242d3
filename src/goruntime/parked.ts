// A short cut to where a parked goroutine is. A crowd of them waits in a few places, so what is
// known of each return address is worked out once, and only those addresses are read.

import { decodeUnsignedAt } from '../support/bytes.js';
import { ignoreFailure } from '../support/errors.js';
import { readOnce } from '../target/bulk-reads.js';
import { Registers } from '../target/registers.js';
import { type Frame, sourceFramesOf } from './frame.js';
import type { Goroutine } from './goroutines.js';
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

/** Holds the runtime's frames under a channel operation, a select or a lock. */
const USUAL_READ = 512;
const LONGEST_READ = 2048;

/** It must be on no thread. */
export function innermostPlace(runtime: GoRuntime, goroutine: Goroutine): CodePlace | undefined {
  return waypointAt(runtime, goroutine.record.unsigned('sched.pc'), false).places[0];
}

/** What `userFrame` would find for a goroutine on no thread. Undefined if its stack is unusual. */
export async function userPlace(
  runtime: GoRuntime,
  { record, stackLow, stackHigh }: Goroutine,
): Promise<CodePlace | undefined> {
  const { memory } = runtime;
  const { format } = memory;
  const sp = record.unsigned('sched.sp');
  if (sp < stackLow || sp > stackHigh) return undefined;
  const size = Number(stackHigh - sp);
  let waypoint = waypointAt(runtime, record.unsigned('sched.pc'), false);
  // Those that wait for one reason need about as much of their stacks.
  const needed = runtime.forThisStopAt('stack needed', record.unsigned('waitreason'), () => ({
    length: 0,
  }));
  let stack: Buffer | undefined;
  for (let offset = 0, depth = 0; depth < USER_FRAME_SEARCH_DEPTH; ) {
    const { places, userIndex, caller } = waypoint;
    if (userIndex >= 0)
      return depth + userIndex < USER_FRAME_SEARCH_DEPTH ? places[userIndex] : undefined;
    if (!caller) return undefined;
    const slot = offset + caller.returnAddress;
    const end = slot + format.pointerSize;
    if (!stack || end > stack.length) {
      const length = Math.min(
        size,
        stack ? LONGEST_READ : Math.max(end, needed.length || USUAL_READ),
      );
      stack = end > length ? undefined : await readOnce(memory, sp, length).catch(ignoreFailure);
      if (!stack) return undefined;
    }
    needed.length = Math.max(needed.length, end);
    waypoint = waypointAt(runtime, decodeUnsignedAt(stack, slot, format.pointerSize, format), true);
    offset += caller.sp;
    depth += places.length;
  }
  return undefined;
}

function waypointAt(runtime: GoRuntime, pc: bigint, isReturnAddress: boolean): Waypoint {
  const fact = isReturnAddress ? "caller's waypoint" : 'innermost waypoint';
  return runtime.forThisStopAt(fact, pc, () =>
    findWaypoint(runtime, pc, isReturnAddress ? pc - 1n : pc),
  );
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
