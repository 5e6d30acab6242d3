import type { BreakpointInfo } from '../../session/breakpoints.js';
import type { Session } from '../../session/session.js';
import type { WaitOptions } from '../options.js';
import type { Breakpoint } from '../session.js';
import type { Driver } from './driver.js';
import { checkExpression } from './inspection.js';
import type { Markers } from './markers.js';

/** The session's breakpoints that stand for one request: a pattern makes several. */
export class BreakpointSet {
  private readonly own = new Set<number>();
  private readonly borrowed = new Set<number>();
  private clearedHits = 0;

  constructor(
    private readonly core: Session,
    private readonly markers: Markers,
  ) {}

  get hits(): number {
    return this.alive().reduce((sum, { totalHits }) => sum + totalHits, this.clearedHits);
  }

  isAmong(ids: readonly number[]): boolean {
    return ids.some((id) => this.own.has(id) || this.borrowed.has(id));
  }

  keep(breakpoints: readonly BreakpointInfo[]): void {
    for (const { id } of breakpoints) this.own.add(id);
  }

  async add(location: string, condition?: string): Promise<void> {
    if (condition !== undefined) checkExpression(condition);
    const expanded = await this.markers.expand(location);
    this.keep(await this.core.breakpoints.set({ location: expanded, condition }));
  }

  /** A place can have only one breakpoint, so one that is there with the same condition is used. */
  async addOrBorrow(locations: readonly string[], condition?: string): Promise<void> {
    const { breakpoints } = this.core;
    try {
      for (const location of locations) {
        const places = await breakpoints.resolve(await this.markers.expand(location));
        const usable = breakpoints.list().filter((it) => it.id > 0 && it.condition === condition);
        const existing = places.flatMap(
          ({ addresses: [first] }) =>
            usable.find(({ sites }) => sites.some(({ address }) => address === first)) ?? [],
        );
        for (const { id } of existing) this.borrowed.add(id);
        if (existing.length < places.length) await this.add(location, condition);
      }
    } catch (error) {
      await this.clear();
      throw error;
    }
  }

  async clear(): Promise<void> {
    if (this.core.hasExited) return;
    for (const { id } of this.alive())
      this.clearedHits += (await this.core.breakpoints.clear(id)).totalHits;
  }

  /** What the user holds. */
  handle(driver: Driver): Breakpoint {
    const hits = (): number => this.hits;
    const clear = async (wait: WaitOptions = {}): Promise<void> => {
      if (!driver.whyClosed) await driver.hold(wait, 'clear', () => this.clear());
    };
    return {
      get hits() {
        return hits();
      },
      clear,
      [Symbol.asyncDispose]: () => clear(),
    };
  }

  /** A watchpoint goes by itself, with its variable. */
  private alive(): BreakpointInfo[] {
    return this.core.breakpoints.list().filter(({ id }) => this.own.has(id));
  }
}
