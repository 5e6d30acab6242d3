import { bodyStart, type Func } from '../../binary/code.js';
import { SondeError } from '../../support/errors.js';
import type { WatchedRange } from '../../target/target.js';
import type { Arrival } from '../arrival.js';
import { PlacedCondition } from '../conditions/placed-condition.js';
import type { Debuggee } from '../debuggee.js';
import type { BreakpointCause } from '../stop.js';
import type { TrapGroup } from '../traps.js';
import { type Anchor, type Site, sitesOf } from './anchors.js';
import {
  type Breakpoint,
  type BreakpointSettings,
  builtInBreakpoints,
  newBreakpoint,
} from './breakpoint.js';
import { CallTracer } from './call-tracer.js';
import { judgeHit } from './hits.js';
import { resolveWaiting } from './location-specs.js';
import { Watch } from './watch.js';

interface Placement {
  readonly sites: readonly Site[];
  readonly traps: TrapGroup;
  /** One for each site, if it is enabled and has a condition. */
  readonly conditions: readonly PlacedCondition[];
}

/** The user's breakpoints and watchpoints, and where each of them is in each process. */
export class BreakpointTable {
  /** While set, it hears of each watched access, and the user's breakpoints stop nothing. */
  overriddenBy: ((arrival: Arrival, address: bigint) => Promise<void>) | undefined;
  private readonly breakpoints = new Map(
    builtInBreakpoints().map((builtIn) => [builtIn.id, builtIn]),
  );
  private readonly placements = new Map<Debuggee, Map<Breakpoint, Placement>>();
  private readonly watches = new Map<Breakpoint, Watch>();
  private lastId = 0;

  all(): Breakpoint[] {
    return [...this.breakpoints.values()];
  }

  get(idOrName: number | string): Breakpoint {
    const found = this.all().find(
      ({ id, name }) => String(id) === String(idOrName) || name === idOrName,
    );
    if (found) return found;
    throw new SondeError(`there is no breakpoint ${idOrName}; "breakpoints" lists them`);
  }

  readonly hitCountOf = (idOrName: number | string): number => this.get(idOrName).totalHits;

  async add(
    [anchor, ...moreAnchors]: readonly [Anchor, ...Anchor[]],
    name?: string,
    settings?: Partial<BreakpointSettings>,
  ): Promise<Breakpoint> {
    const breakpoint = this.register({
      ...newBreakpoint(this.lastId + 1, anchor, name, settings),
      moreAnchors,
    });
    try {
      for (const debuggee of this.placements.keys()) {
        this.place(breakpoint, debuggee);
        // Inserting now makes a bad address this command's error, and not the next one's.
        await debuggee.traps.synchronize();
      }
    } catch (error) {
      await this.remove(breakpoint);
      throw error;
    }
    this.lastId++;
    return breakpoint;
  }

  async addWatch(debuggee: Debuggee, expression: string, range: WatchedRange): Promise<Breakpoint> {
    for (const [other, watch] of this.watches) {
      const { address, size } = watch.range;
      const overlaps =
        address < range.address + BigInt(range.size) && range.address < address + BigInt(size);
      if (overlaps && watch.debuggee === debuggee)
        throw new SondeError(`watchpoint ${other.name ?? other.id} already watches that memory`);
    }
    const isNameFree = this.all().every(({ name }) => name !== expression);
    const anchor = { kind: 'watch', expression, access: range.access } as const;
    const breakpoint = newBreakpoint(this.lastId + 1, anchor, isNameFree ? expression : undefined);
    const watch = await Watch.create(debuggee, range, async ({ causes }) => {
      causes.push({ kind: 'watch-ended', expression });
      await this.remove(breakpoint);
    });
    this.watches.set(this.register(breakpoint), watch);
    this.lastId++;
    return breakpoint;
  }

  async change(breakpoint: Breakpoint, changes: Partial<BreakpointSettings>): Promise<void> {
    const settings = { ...breakpoint.settings, ...changes };
    const watch = this.watches.get(breakpoint);
    await (settings.isEnabled ? watch?.enable() : watch?.disable());
    breakpoint.settings = settings;
    for (const debuggee of this.placements.keys()) this.place(breakpoint, debuggee);
  }

  rename(breakpoint: Breakpoint, name: string | undefined): void {
    if (name && this.all().some((other) => other !== breakpoint && other.name === name))
      throw new SondeError(`a breakpoint named ${name} already exists`);
    breakpoint.name = name;
  }

  async remove(breakpoint: Breakpoint): Promise<void> {
    this.breakpoints.delete(breakpoint.id);
    for (const placed of this.placements.values()) {
      placed.get(breakpoint)?.traps.dispose();
      placed.delete(breakpoint);
    }
    const watch = this.watches.get(breakpoint);
    this.watches.delete(breakpoint);
    await watch?.dispose();
  }

  /** `debuggee` may have ended; its program still says where the breakpoint would be. */
  sitesIn(debuggee: Debuggee, breakpoint: Breakpoint): readonly Site[] {
    return this.placements.get(debuggee)?.get(breakpoint)?.sites ?? findSites(debuggee, breakpoint);
  }

  /** Those of one breakpoint, or of all. */
  conditionsIn(debuggee: Debuggee, breakpoint?: Breakpoint): PlacedCondition[] {
    const found: PlacedCondition[] = [];
    for (const [own, { conditions }] of this.placements.get(debuggee) ?? [])
      if (!breakpoint || own === breakpoint) found.push(...conditions);
    return found;
  }

  get isWatching(): boolean {
    return [...this.watches.keys()].some(({ settings }) => settings.isEnabled);
  }

  watchedRange(breakpoint: Breakpoint): WatchedRange | undefined {
    return this.watches.get(breakpoint)?.range;
  }

  async onAccess(arrival: Arrival, address: bigint): Promise<void> {
    for (const [breakpoint, watch] of this.watches) {
      if (watch.debuggee.runtime !== arrival.runtime || !(await watch.isHitBy(arrival, address)))
        continue;
      const cause = await this.judge(breakpoint, arrival);
      if (cause) arrival.causes.push(cause);
    }
    await this.overriddenBy?.(arrival, address);
  }

  /** A watched variable's frame may not exist where a jump lands. */
  async afterJump(): Promise<void> {
    for (const [breakpoint, watch] of this.watches)
      if (!(await watch.survivesJump())) await this.remove(breakpoint);
  }

  addDebuggee(debuggee: Debuggee): void {
    this.placements.set(debuggee, new Map());
    debuggee.libraries.onChange = () => {
      for (const breakpoint of this.all()) this.place(breakpoint, debuggee, true);
    };
    debuggee.libraries.onChange();
  }

  /** Its watchpoints go with it, since an address means nothing in another process. */
  removeDebuggee(debuggee: Debuggee): void {
    this.placements.delete(debuggee);
    for (const [breakpoint, watch] of this.watches) {
      if (watch.debuggee !== debuggee) continue;
      this.watches.delete(breakpoint);
      this.breakpoints.delete(breakpoint.id);
    }
  }

  resetHitCounts(): void {
    for (const breakpoint of this.all()) {
      breakpoint.totalHits = 0;
      breakpoint.hitsByGoroutine.clear();
    }
  }

  private register(breakpoint: Breakpoint): Breakpoint {
    this.rename(breakpoint, breakpoint.name);
    this.breakpoints.set(breakpoint.id, breakpoint);
    return breakpoint;
  }

  private place(breakpoint: Breakpoint, debuggee: Debuggee, onlyIfMoved = false): void {
    const placed = this.placements.get(debuggee);
    const old = placed?.get(breakpoint);
    const sites = findSites(debuggee, breakpoint);
    const addressesOf = (list: readonly Site[]): string =>
      list.map(({ address }) => address).join();
    if (onlyIfMoved && old && addressesOf(old.sites) === addressesOf(sites)) return;
    old?.traps.dispose();
    const traps = debuggee.traps.group();
    const { isEnabled, condition } = breakpoint.settings;
    const conditions = sites.flatMap(({ address }) =>
      isEnabled && condition ? [new PlacedCondition(debuggee, address, condition)] : [],
    );
    placed?.set(breakpoint, { sites, traps, conditions });
    if (!isEnabled) return;

    const tracer = new CallTracer(breakpoint, debuggee, traps, (fn) => this.isTraced(debuggee, fn));
    const onHit = async (arrival: Arrival): Promise<void> => {
      const { totalHits } = breakpoint;
      const cause = await this.judge(breakpoint, arrival);
      const own = conditions.find(({ address }) => address === arrival.pc);
      if (own && breakpoint.totalHits === totalHits) own.stoppedInVain = arrival.thread;
      const followsCall =
        cause?.isTrace && !arrival.isBackward && breakpoint.settings.traceDepth > 0;
      const { fn } = followsCall ? await arrival.frame() : { fn: undefined };
      const isCall = fn && bodyStart(fn) === arrival.pc && breakpoint.anchor.kind !== 'line';
      if (cause)
        arrival.causes.push(isCall ? { ...cause, depth: await tracer.enter(arrival) } : cause);
    };
    for (const { address } of sites) traps.at(address, onHit);
  }

  private async judge(
    breakpoint: Breakpoint,
    arrival: Arrival,
  ): Promise<BreakpointCause | undefined> {
    return this.overriddenBy ? undefined : judgeHit(breakpoint, arrival, this.hitCountOf);
  }

  private isTraced(debuggee: Debuggee, fn: Func): boolean {
    return [...(this.placements.get(debuggee) ?? [])].some(
      ([{ settings }, { sites }]) =>
        settings.isTracepoint && sites.some(({ address }) => address === bodyStart(fn)),
    );
  }
}

function findSites({ program }: Debuggee, { anchor, moreAnchors = [] }: Breakpoint): Site[] {
  if (anchor.kind === 'watch') return [];
  const anchors = anchor.kind === 'waiting' ? resolveWaiting(program, anchor.spec) : [anchor];
  return [...anchors, ...moreAnchors].flatMap((resolved) => sitesOf(program, resolved));
}
