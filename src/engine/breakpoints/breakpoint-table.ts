import { hex } from '../../support/bytes.js';
import { SondeError } from '../../support/errors.js';
import type { Arrival } from '../arrival.js';
import type { Debuggee } from '../debuggee.js';
import type { TrapGroup } from '../traps.js';
import { type Anchor, type Site, sitesOf } from './anchors.js';
import { type Breakpoint, builtInBreakpoints, newBreakpoint } from './breakpoint.js';

interface Placement {
  readonly sites: readonly Site[];
  readonly traps: TrapGroup;
}

/** The user's breakpoints, and where each of them is in each process. */
export class BreakpointTable {
  private readonly breakpoints = new Map(
    builtInBreakpoints().map((builtIn) => [builtIn.id, builtIn]),
  );
  private readonly placements = new Map<Debuggee, Map<Breakpoint, Placement>>();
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

  /** `sites` are the anchor's in the current program. */
  async add(anchor: Anchor, sites: readonly Site[], name?: string): Promise<Breakpoint> {
    this.checkIsNew(sites, name);
    const breakpoint = newBreakpoint(this.lastId + 1, anchor, name);
    this.breakpoints.set(breakpoint.id, breakpoint);
    try {
      for (const debuggee of this.placements.keys()) {
        this.place(breakpoint, debuggee);
        await debuggee.traps.synchronize();
      }
    } catch (error) {
      this.remove(breakpoint);
      throw error;
    }
    this.lastId++;
    return breakpoint;
  }

  remove(breakpoint: Breakpoint): void {
    this.breakpoints.delete(breakpoint.id);
    for (const placed of this.placements.values()) {
      placed.get(breakpoint)?.traps.dispose();
      placed.delete(breakpoint);
    }
  }

  sitesIn(debuggee: Debuggee, breakpoint: Breakpoint): readonly Site[] {
    return (
      this.placements.get(debuggee)?.get(breakpoint)?.sites ??
      sitesOf(debuggee.program, breakpoint.anchor)
    );
  }

  addDebuggee(debuggee: Debuggee): void {
    this.placements.set(debuggee, new Map());
    for (const breakpoint of this.all()) this.place(breakpoint, debuggee);
  }

  removeDebuggee(debuggee: Debuggee): void {
    this.placements.delete(debuggee);
  }

  resetHitCounts(): void {
    for (const breakpoint of this.all()) {
      breakpoint.totalHits = 0;
      breakpoint.hitsByGoroutine.clear();
    }
  }

  private place(breakpoint: Breakpoint, debuggee: Debuggee): void {
    const sites = sitesOf(debuggee.program, breakpoint.anchor);
    const traps = debuggee.traps.group();
    for (const { address } of sites) traps.at(address, (arrival) => recordHit(breakpoint, arrival));
    this.placements.get(debuggee)?.set(breakpoint, { sites, traps });
  }

  private checkIsNew(sites: readonly Site[], name: string | undefined): void {
    if (name !== undefined && this.all().some((other) => other.name === name)) {
      throw new SondeError(`a breakpoint named ${name} already exists`);
    }
    for (const [other, placement] of [...this.placements.values()].flatMap((placed) => [
      ...placed,
    ])) {
      const shared = placement.sites.find((site) =>
        sites.some(({ address }) => address === site.address),
      );
      if (shared && other.id > 0) {
        throw new SondeError(
          `Breakpoint exists at ${shared.file}:${shared.line} at ${hex(shared.address).slice(2)}`,
        );
      }
    }
  }
}

async function recordHit(breakpoint: Breakpoint, arrival: Arrival): Promise<void> {
  const { goroutine } = await arrival.owner();
  const { id, hitsByGoroutine } = breakpoint;
  breakpoint.totalHits++;
  if (goroutine) hitsByGoroutine.set(goroutine.id, (hitsByGoroutine.get(goroutine.id) ?? 0) + 1);
  arrival.causes.push({ kind: 'breakpoint', id, isTrace: false });
}
