import { type Site, sitesOf } from '../engine/breakpoints/anchors.js';
import type {
  Breakpoint,
  BreakpointSettings,
  HitReport,
} from '../engine/breakpoints/breakpoint.js';
import type { BreakpointTable } from '../engine/breakpoints/breakpoint-table.js';
import { parseHitCondition } from '../engine/breakpoints/hit-condition.js';
import { rangeToWatch } from '../engine/breakpoints/watch.js';
import { evaluateToValue } from '../expression/evaluate.js';
import { parseExpression } from '../expression/parser.js';
import { hex } from '../support/bytes.js';
import { SondeError } from '../support/errors.js';
import type { Access, WatchedRange } from '../target/target.js';
import { anchorsOf, type PlaceRequest, placesFor, sharedSite } from './breakpoint-places.js';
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

export interface BreakpointRequest extends BreakpointChanges, PlaceRequest {}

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
    const name = checkName(request.name);
    const settings = toSettings(request, { expressions: [] });
    const places = await placesFor(this.context, request);
    const created: BreakpointInfo[] = [];
    for (const anchors of places)
      created.push(await this.planned(await this.table.add(anchors, name, settings)));
    return created;
  }

  /** Where `set` would put its breakpoints. A line with no code has no addresses. */
  async resolve(location: string, from?: FrameReference): Promise<ResolvedLocation[]> {
    const { program } = this.context;
    return (await anchorsOf(this.context, location, from)).map((anchor) => {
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
    const anchors = location ? await anchorsOf(this.context, location) : [];
    const sites = anchors.flatMap((anchor) => sitesOf(this.context.program, anchor));
    const doomed = this.list().filter(
      (breakpoint) => breakpoint.id > 0 && (!location || sharedSite(breakpoint.sites, sites)),
    );
    return Promise.all(doomed.map(({ id }) => this.clear(id)));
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
