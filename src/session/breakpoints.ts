import { type Anchor, type Site, sitesOf } from '../engine/breakpoints/anchors.js';
import type { Breakpoint } from '../engine/breakpoints/breakpoint.js';
import type { BreakpointTable } from '../engine/breakpoints/breakpoint-table.js';
import { findAnchors } from '../engine/breakpoints/location-specs.js';
import { SondeError } from '../support/errors.js';
import type { FrameReference, SessionContext } from './context.js';

export interface BreakpointInfo {
  /** Negative for the built-in ones. */
  readonly id: number;
  readonly name?: string;
  readonly sites: readonly Site[];
  readonly expressions: readonly string[];
  readonly totalHits: number;
  readonly hitsByGoroutine: ReadonlyMap<number, number>;
}

export interface BreakpointRequest {
  readonly location: string;
  readonly name?: string;
  /** What a relative location is relative to. */
  readonly from?: FrameReference;
}

export class Breakpoints {
  constructor(
    private readonly context: SessionContext,
    private readonly table: BreakpointTable,
  ) {}

  /** One breakpoint, or one for each function that a pattern matches. */
  async set({ location, name, from }: BreakpointRequest): Promise<BreakpointInfo[]> {
    this.context.requireIdle();
    const created: BreakpointInfo[] = [];
    for (const anchor of await this.anchorsOf(location, from)) {
      const sites = sitesOf(this.context.program, anchor);
      if (sites.length === 0) throw noStatementAt(anchor, location);
      created.push(this.describe(await this.table.add(anchor, sites, name)));
    }
    return created;
  }

  list(): BreakpointInfo[] {
    return this.table.all().map((breakpoint) => this.describe(breakpoint));
  }

  get(idOrName: number | string): BreakpointInfo {
    return this.describe(this.table.get(idOrName));
  }

  clear(idOrName: number | string): BreakpointInfo {
    this.context.requireIdle();
    const breakpoint = this.table.get(idOrName);
    const described = this.describe(breakpoint);
    this.table.remove(breakpoint);
    return described;
  }

  /** All of the user's, or those at a location. */
  async clearAll(location?: string): Promise<BreakpointInfo[]> {
    const anchors = location ? await this.anchorsOf(location) : [];
    const sites = anchors.flatMap((anchor) => sitesOf(this.context.program, anchor));
    const isThere = ({ address }: Site): boolean => sites.some((site) => site.address === address);
    return this.list()
      .filter((breakpoint) => breakpoint.id > 0 && (!location || breakpoint.sites.some(isThere)))
      .map(({ id }) => this.clear(id));
  }

  private anchorsOf(location: string, from?: FrameReference): Promise<Anchor[]> {
    return findAnchors(this.context.program, location, () => this.context.scope(from));
  }

  private describe(breakpoint: Breakpoint): BreakpointInfo {
    const { id, name, expressions, totalHits, hitsByGoroutine } = breakpoint;
    const sites = this.table.sitesIn(this.context.debuggee, breakpoint);
    return { id, name, sites, expressions, totalHits, hitsByGoroutine: new Map(hitsByGoroutine) };
  }
}

function noStatementAt(anchor: Anchor, location: string): SondeError {
  const place = anchor.kind === 'line' ? `${anchor.file}:${anchor.line}` : location;
  return new SondeError(`could not find statement at ${place}, please use a line with a statement`);
}
