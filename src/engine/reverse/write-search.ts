import { isSameLine, rowAt } from '../../binary/code.js';
import type { Frame } from '../../goruntime/frame.js';
import type { WatchedRange } from '../../target/target.js';
import type { Arrival } from '../arrival.js';
import type { BreakpointTable } from '../breakpoints/breakpoint-table.js';
import { Watch } from '../breakpoints/watch.js';
import type { Debuggee } from '../debuggee.js';
import { finishStep } from '../stepping/follower.js';
import { callBefore } from './back-step.js';

/** While it lasts, a run backward stops only at the write that left some memory as it is now. */
export class WriteSearch {
  /** `call`: the memory is in a frame, and has not changed since the frame was made. */
  outcome: 'write' | 'call' | undefined;

  private constructor(
    private readonly watch: Watch,
    private readonly table: BreakpointTable,
    private readonly content: Buffer,
  ) {
    table.overriddenBy = (arrival, address) => this.onAccess(arrival, address);
  }

  static async begin(
    debuggee: Debuggee,
    table: BreakpointTable,
    range: Omit<WatchedRange, 'access'>,
  ): Promise<WriteSearch> {
    const content = await debuggee.target.memory.read(range.address, range.size);
    const watch = await Watch.create(debuggee, { ...range, access: 'write' }, (arrival) => {
      if (search.outcome) return;
      search.outcome = 'call';
      finishStep(arrival);
    });
    const search: WriteSearch = new WriteSearch(watch, table, content);
    return search;
  }

  /** It changes when a stack moves. */
  get address(): bigint {
    return this.watch.range.address;
  }

  end(): Promise<void> {
    this.table.overriddenBy = undefined;
    return this.watch.dispose();
  }

  private async onAccess(arrival: Arrival, address: bigint): Promise<void> {
    if (this.outcome || !(await this.watch.isHitBy(arrival, address))) return;
    const before = await arrival.runtime.memory.read(this.address, this.content.length);
    if (before.equals(this.content)) return;
    this.outcome = 'write';
    finishStep(arrival);
  }
}

/** Whether the instruction before the frame's is more of the same statement, and not a call. */
export async function isAmidStatement(debuggee: Debuggee, frame: Frame): Promise<boolean> {
  const { fn, pc } = frame;
  const [here, before] = [pc, pc - 1n].map((address) => fn && rowAt(fn, address));
  if (!here || !before || !isSameLine(here, before)) return false;
  return !(await callBefore(debuggee, frame));
}
