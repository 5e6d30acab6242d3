import { bodyStart } from '../../binary/code.js';
import type { MachineFrame } from '../../goruntime/frame.js';
import { type Goroutine, listGoroutines } from '../../goruntime/goroutines.js';
import { machineFrames, ownerOfGoroutine } from '../../goruntime/stack.js';
import { failureMessage, ignoreFailure, SondeError } from '../../support/errors.js';
import type { Access, WatchedRange } from '../../target/target.js';
import { isInTarget, type Value } from '../../values/value.js';
import type { Arrival, TrapHandler } from '../arrival.js';
import type { Debuggee } from '../debuggee.js';
import type { TrapGroup } from '../traps.js';

/** The stack and the frame that hold a watched variable. */
interface Home {
  readonly goroutine: Goroutine;
  readonly frame: MachineFrame;
  readonly returnAddress: bigint | undefined;
  /** The variable's distance from the top of the stack. */
  readonly offset: bigint;
}

/** One hardware watchpoint. On a stack variable, it moves with the stack and ends with the frame. */
export class Watch {
  private inserted: WatchedRange | undefined;
  /** Set where the CPU cannot trap reads alone: an access that changes the value was a write. */
  private lastContent: Buffer | undefined;
  private readonly traps: TrapGroup;

  private constructor(
    readonly debuggee: Debuggee,
    public range: WatchedRange,
    private readonly home: Home | undefined,
  ) {
    this.traps = debuggee.traps.group();
  }

  /** `onEnd` runs when the variable's frame is gone. */
  static async create(debuggee: Debuggee, range: WatchedRange, onEnd: TrapHandler): Promise<Watch> {
    const watch = new Watch(debuggee, range, await findHome(debuggee, range.address));
    await watch.enable();
    if (watch.home) await watch.followHome(watch.home, onEnd);
    return watch;
  }

  async enable(): Promise<void> {
    if (this.inserted) return;
    const { range } = this;
    const { watchpoints, memory } = this.debuggee.target;
    if (!watchpoints) throw new SondeError('this target has no watchpoints');
    const insert = async (access: Access): Promise<void> => {
      const inserted = { ...range, access };
      await watchpoints.insert(inserted);
      this.inserted = inserted;
    };
    try {
      await insert(range.access).catch(async (error: unknown) => {
        if (range.access !== 'read') throw error;
        this.lastContent = await memory.read(range.address, range.size);
        await insert('read-write');
      });
    } catch (error) {
      const message = failureMessage(error);
      const advice = message.endsWith('does not support it')
        ? 'Use a breakpoint with a condition instead'
        : 'The CPU can watch only a few words at once; clear another watchpoint';
      throw new SondeError(`${message}. ${advice}`);
    }
  }

  async disable(): Promise<void> {
    const { inserted } = this;
    this.inserted = undefined;
    if (inserted) await this.debuggee.target.watchpoints?.remove(inserted);
  }

  async dispose(): Promise<void> {
    this.traps.dispose();
    await this.disable();
  }

  /** Whether an access that the stub reported at `address` is one that the user asked about. */
  async isHitBy(arrival: Arrival, address: bigint): Promise<boolean> {
    const { range, lastContent } = this;
    if (!this.inserted || address < range.address || address >= range.address + BigInt(range.size))
      return false;
    // The runtime reads a stack when it scans or copies it, always from a system stack.
    const frame = await arrival.frame();
    if (this.home && frame.isOnSystemStack && frame.fn?.isGo) return false;
    if (!lastContent) return true;
    this.lastContent = await arrival.runtime.memory.read(range.address, range.size);
    return this.lastContent.equals(lastContent);
  }

  /** Whether its variable exists at the point of the recording that has just been jumped to. */
  async survivesJump(): Promise<boolean> {
    const { home, debuggee } = this;
    if (home) {
      await this.followMove(home).catch(ignoreFailure);
      const now = await findHome(debuggee, this.range.address).catch(ignoreFailure);
      const isSameFrame =
        now?.frame.fn === home.frame.fn && now?.frame.offset === home.frame.offset;
      if (!isSameFrame || now?.goroutine.id !== home.goroutine.id) return false;
    }
    const { address, size } = this.range;
    this.lastContent &&= await debuggee.target.memory
      .read(address, size)
      .catch(() => Buffer.alloc(size));
    return true;
  }

  private async followHome(home: Home, onEnd: TrapHandler): Promise<void> {
    const { debuggee, traps } = this;
    const named = (name: string) => debuggee.program.functionsNamed(`runtime.${name}`);
    const endIf =
      (isGone: (arrival: Arrival) => Promise<boolean>): TrapHandler =>
      async (arrival) => {
        if ((await arrival.isOwnedBy(home)) && (await isGone(arrival))) await onEnd(arrival);
      };
    if (home.returnAddress !== undefined) {
      traps.at(
        home.returnAddress,
        endIf(async (arrival) => (await arrival.frame()).offset > home.frame.offset),
      );
    }
    if (home.frame.fn) {
      traps.at(
        home.frame.fn.entry,
        endIf(
          async ({ isBackward, frame }) =>
            isBackward && (await frame()).offset === home.frame.offset,
        ),
      );
    }
    for (const fn of named('goexit1'))
      traps.at(
        bodyStart(fn),
        endIf(async () => true),
      );
    for (const fn of named('recovery')) {
      const recoversOutside = async (arrival: Arrival): Promise<boolean> => {
        const { record, stackHigh } = (await arrival.owner()).goroutine ?? home.goroutine;
        return record.unsigned('sched.sp') - stackHigh >= home.frame.offset;
      };
      for (const { address } of await debuggee.callsTo(fn, 'runtime.gogo'))
        traps.at(address, endIf(recoversOutside));
    }
    // The old stack is freed last, when the goroutine's record already names the new one.
    for (const fn of named('copystack')) {
      // Going backward, it is here that the record names the old one again.
      traps.at(bodyStart(fn), () => this.followMove(home));
      for (const { address } of await debuggee.callsTo(fn, 'runtime.stackfree'))
        traps.at(address, () => this.followMove(home));
    }
  }

  private async followMove({ goroutine, offset }: Home): Promise<void> {
    const top = await this.debuggee.runtime.readField(
      'runtime.g',
      goroutine.record.address,
      'stack.hi',
    );
    if (top + offset === this.range.address) return;
    const wasEnabled = this.inserted !== undefined;
    await this.disable();
    this.range = { ...this.range, address: top + offset };
    if (wasEnabled) await this.enable();
  }
}

export function rangeToWatch(expression: string, value: Value): { address: bigint; size: number } {
  const { address, type, heap } = value;
  if (!isInTarget(value)) throw new SondeError(`cannot watch ${expression}: it is not in memory`);
  if (type.size === 0) throw new SondeError(`cannot watch ${expression}: it takes no memory`);
  if (type.size > 4 * heap.format.pointerSize) {
    throw new SondeError(
      `cannot watch ${expression}: ${type.size} bytes is too many; watch a field or an element`,
    );
  }
  return { address, size: type.size };
}

async function findHome({ runtime }: Debuggee, address: bigint): Promise<Home | undefined> {
  const goroutines = (await listGoroutines(runtime).catch(ignoreFailure)) ?? [];
  const goroutine = goroutines.find(
    ({ stackLow, stackHigh }) => stackLow <= address && address < stackHigh,
  );
  if (!goroutine) return undefined;
  const offset = address - goroutine.stackHigh;
  let frame: MachineFrame | undefined;
  for await (const candidate of machineFrames(runtime, ownerOfGoroutine(goroutine))) {
    if (frame) return { goroutine, frame, offset, returnAddress: candidate.pc };
    if (!candidate.isOnSystemStack && offset < candidate.offset) frame = candidate;
  }
  return frame && { goroutine, frame, offset, returnAddress: undefined };
}
