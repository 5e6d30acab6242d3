import {
  type Anchor,
  anchorAt,
  type Site,
  siteAt,
  sitesOf,
} from '../engine/breakpoints/anchors.js';
import type {
  Breakpoint,
  BreakpointSettings,
  HitReport,
} from '../engine/breakpoints/breakpoint.js';
import type { BreakpointTable } from '../engine/breakpoints/breakpoint-table.js';
import { parseHitCondition } from '../engine/breakpoints/hit-condition.js';
import { findAnchors, LocationNotFoundError } from '../engine/breakpoints/location-specs.js';
import { evaluateToValue } from '../expression/evaluate.js';
import { parseExpression } from '../expression/parser.js';
import { hex } from '../support/bytes.js';
import { ignoreFailure, SondeError } from '../support/errors.js';
import type { Access, WatchedRange } from '../target/target.js';
import { isInTarget, type Value } from '../values/value.js';
import type { FrameReference, SessionContext } from './context.js';
import { type Location, locationAt } from './locations.js';

export interface HitCountCondition {
  /** Such as `> 3`, `== 10` or `% 2`. */
  readonly test: string;
  readonly isPerGoroutine?: boolean;
}

/** What is left out stays as it is. `null` removes a condition. */
export interface BreakpointChanges {
  /** Empty for none. */
  readonly name?: string;
  readonly isEnabled?: boolean;
  readonly isTracepoint?: boolean;
  readonly traceDepth?: number;
  readonly condition?: string | null;
  readonly hitCondition?: HitCountCondition | null;
  readonly report?: Partial<HitReport>;
}

export interface BreakpointRequest extends BreakpointChanges {
  readonly location: string;
  /** Puts one breakpoint on just these. `location` then only helps to find them in another build. */
  readonly addresses?: readonly bigint[];
  /** What a relative location is relative to. */
  readonly from?: FrameReference;
  /** If the program has no such location, wait for a library or a child process that has. */
  readonly waits?: boolean;
}

export interface BreakpointInfo {
  /** Negative for the built-in ones. */
  readonly id: number;
  readonly name?: string;
  /** A location that would set it again. */
  readonly location: string;
  /** None while it waits for its code to be loaded. */
  readonly sites: readonly Site[];
  readonly watch?: WatchedRange & { readonly expression: string };
  readonly isEnabled: boolean;
  readonly isTracepoint: boolean;
  readonly traceDepth: number;
  readonly condition?: string;
  /** Such as `in the program`, or `in sonde: a watchpoint is set`. */
  readonly conditionRuns?: string;
  readonly hitCondition?: HitCountCondition;
  readonly report: HitReport;
  readonly totalHits: number;
  readonly hitsByGoroutine: ReadonlyMap<number, number>;
}

export interface ResolvedLocation extends Location {
  readonly addresses: readonly bigint[];
}

export class Breakpoints {
  constructor(
    private readonly context: SessionContext,
    private readonly table: BreakpointTable,
  ) {}

  /** Whether a location that is missing now could still turn up. */
  canWait(): boolean {
    const { engine, program } = this.context;
    return engine.execution.followsChildren || program.executable.binary.file.mayLoadLibraries();
  }

  /** One breakpoint, or one for each function that a pattern matches and that has none yet. */
  async set(request: BreakpointRequest): Promise<BreakpointInfo[]> {
    this.context.requireIdle();
    const { location, addresses = [], from, waits } = request;
    const name = checkName(request.name);
    const settings = toSettings(request, { expressions: [] });
    const [first, ...others] = await this.anchorsAt(addresses, request);
    if (first) {
      for (const anchor of [first, ...others]) {
        const problem = await this.problemWith(anchor, location);
        if (problem) throw new SondeError(problem);
      }
      return [await this.planned(await this.table.add([first, ...others], name, settings))];
    }
    const anchors = await this.anchorsOf(location, from).catch((error: unknown): Anchor[] => {
      if (waits && error instanceof LocationNotFoundError)
        return [{ kind: 'waiting', spec: location }];
      throw error;
    });
    if (name && anchors.length > 1)
      throw new SondeError(
        `${location} matches ${anchors.length} functions, which cannot share a name`,
      );
    const problems = await Promise.all(anchors.map((anchor) => this.problemWith(anchor, location)));
    const usable = anchors.filter((_, index) => !problems[index]);
    if (usable.length === 0) throw new SondeError(problems[0]);
    const created: BreakpointInfo[] = [];
    for (const anchor of usable)
      created.push(await this.planned(await this.table.add([anchor], name, settings)));
    return created;
  }

  /** Where `set` would put its breakpoints. A line with no code has no addresses. */
  async resolve(location: string, from?: FrameReference): Promise<ResolvedLocation[]> {
    const { program } = this.context;
    return (await this.anchorsOf(location, from)).map((anchor) => {
      const addresses = sitesOf(program, anchor).map(({ address }) => address);
      const line = anchor.kind === 'line' && { file: anchor.file, line: anchor.line };
      return { ...locationAt(program, addresses[0] ?? 0n), ...line, addresses };
    });
  }

  /** A hardware watchpoint. On a stack variable it ends when the variable's function does. */
  async watch(expression: string, access: Access, at?: FrameReference): Promise<BreakpointInfo> {
    const value = await evaluateToValue(await this.context.scope(at), parseExpression(expression));
    const range = { ...rangeToWatch(expression, value), access };
    return this.describe(await this.table.addWatch(this.context.debuggee, expression, range));
  }

  list(): BreakpointInfo[] {
    return this.table.all().map((breakpoint) => this.describe(breakpoint));
  }

  get(idOrName: number | string): BreakpointInfo {
    return this.describe(this.table.get(idOrName));
  }

  async change(idOrName: number | string, changes: BreakpointChanges): Promise<BreakpointInfo> {
    this.context.requireIdle();
    const breakpoint = this.table.get(idOrName);
    const settings = toSettings(changes, breakpoint.settings.report);
    if (changes.name !== undefined && changes.name !== breakpoint.name)
      this.table.rename(breakpoint, checkName(changes.name));
    await this.table.change(breakpoint, settings);
    return this.planned(breakpoint);
  }

  async clear(idOrName: number | string): Promise<BreakpointInfo> {
    this.context.requireIdle();
    const breakpoint = this.table.get(idOrName);
    const described = this.describe(breakpoint);
    await this.table.remove(breakpoint);
    return described;
  }

  /** All of the user's, or those at a location. */
  async clearAll(location?: string): Promise<BreakpointInfo[]> {
    const anchors = location ? await this.anchorsOf(location) : [];
    const sites = anchors.flatMap((anchor) => sitesOf(this.context.program, anchor));
    const doomed = this.list().filter(
      (breakpoint) => breakpoint.id > 0 && (!location || sharedSite(breakpoint.sites, sites)),
    );
    return Promise.all(doomed.map(({ id }) => this.clear(id)));
  }

  private anchorsOf(location: string, from?: FrameReference): Promise<Anchor[]> {
    return findAnchors(this.context.program, location, () => this.context.scope(from));
  }

  /** One anchor in the source if that means the same addresses, since it outlives a rebuild. */
  private async anchorsAt(
    addresses: readonly bigint[],
    { location, from }: BreakpointRequest,
  ): Promise<Anchor[]> {
    const { program } = this.context;
    const wanted = new Set(addresses);
    if (addresses[0] === undefined) return [];
    const named = location ? await this.anchorsOf(location, from).catch(ignoreFailure) : [];
    const { file, line } = siteAt(program, addresses[0]);
    const same = [...(named ?? []), { kind: 'line', file, line } as const].find((anchor) => {
      const sites = sitesOf(program, anchor);
      return sites.length === wanted.size && sites.every(({ address }) => wanted.has(address));
    });
    return same ? [same] : [...wanted].map((address) => anchorAt(program, address));
  }

  private async problemWith(anchor: Anchor, location: string): Promise<string | undefined> {
    if (anchor.kind === 'waiting') return undefined;
    const { debuggee, program } = this.context;
    const sites = sitesOf(program, anchor);
    const [first] = sites;
    if (!first) {
      const place = anchor.kind === 'line' ? `${anchor.file}:${anchor.line}` : location;
      return `could not find statement at ${place}, please use a line with a statement`;
    }
    for (const other of this.table.all()) {
      const shared = other.id > 0 && sharedSite(sites, this.table.sitesIn(debuggee, other));
      if (shared)
        return `Breakpoint exists at ${shared.file}:${shared.line} at ${shared.address.toString(16)}`;
    }
    // A trap anywhere else would change the program's instructions or data.
    if (anchor.kind !== 'address') return undefined;
    const fn = program.functionAt(first.address);
    if (!fn) return `${hex(first.address)} is not in any function`;
    const starts = (await debuggee.instructionsOf(fn)).some(
      ({ address }) => address === first.address,
    );
    return starts
      ? undefined
      : `${hex(first.address)} is in the middle of an instruction; "disassemble" shows where they start`;
  }

  private async planned(breakpoint: Breakpoint): Promise<BreakpointInfo> {
    await this.context.engine.conditions?.plan();
    return this.describe(breakpoint);
  }

  private describe(breakpoint: Breakpoint): BreakpointInfo {
    const { id, name, anchor, totalHits, settings } = breakpoint;
    const { isEnabled, isTracepoint, traceDepth, report, condition, hitCondition: hits } = settings;
    const { debuggee, engine } = this.context;
    const sites = this.table.sitesIn(debuggee, breakpoint);
    const range = this.table.watchedRange(breakpoint);
    return {
      ...{ id, name, sites, isEnabled, isTracepoint, traceDepth, report, totalHits },
      location: locationOf(anchor, sites),
      watch:
        range && anchor.kind === 'watch' ? { ...range, expression: anchor.expression } : undefined,
      condition: condition?.source,
      conditionRuns: engine.conditions?.describe(debuggee, breakpoint),
      hitCondition: hits && {
        test: `${hits.operator} ${hits.operand}`,
        isPerGoroutine: hits.isPerGoroutine,
      },
      hitsByGoroutine: new Map(breakpoint.hitsByGoroutine),
    };
  }
}

function checkName(name: string | undefined): string | undefined {
  if (!name || /^[\p{L}_][\p{L}\d_]*$/u.test(name)) return name || undefined;
  throw new SondeError(
    `"${name}" cannot name a breakpoint; use letters and digits, starting with a letter`,
  );
}

/** Parses all of it first, so that a mistake changes nothing. */
function toSettings(changes: BreakpointChanges, report: HitReport): Partial<BreakpointSettings> {
  const { isEnabled, isTracepoint, traceDepth, condition, hitCondition: hits } = changes;
  for (const expression of changes.report?.expressions ?? []) parseExpression(expression);
  return {
    ...(isEnabled !== undefined && { isEnabled }),
    ...(isTracepoint !== undefined && { isTracepoint }),
    ...(traceDepth !== undefined && { traceDepth }),
    ...(condition !== undefined && {
      condition: condition === null ? undefined : parseExpression(condition),
    }),
    ...(hits !== undefined && {
      hitCondition: hits ? parseHitCondition(hits.test, hits.isPerGoroutine ?? false) : undefined,
    }),
    report: { ...report, ...changes.report },
  };
}

function sharedSite(sites: readonly Site[], others: readonly Site[]): Site | undefined {
  return sites.find((site) => others.some(({ address }) => address === site.address));
}

function locationOf(anchor: Breakpoint['anchor'], [site]: readonly Site[]): string {
  switch (anchor.kind) {
    case 'line':
      return `${anchor.file}:${anchor.line}`;
    case 'function':
      return `${anchor.names[0]}${anchor.lineOffset ? `:${anchor.lineOffset}` : ''}`;
    case 'address':
      return `*${hex(site?.address ?? anchor.address)}`;
    case 'waiting':
      return anchor.spec;
    case 'watch':
      return anchor.expression;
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
