import { evaluateToValue } from '../expression/evaluate.js';
import { parseExpression } from '../expression/parser.js';
import { goroutineOnThread } from '../goruntime/goroutines.js';
import type { FrameReference, SessionContext } from './context.js';
import {
  describeGoroutine,
  describeGoroutines,
  type Extras,
  type GoroutineInfo,
} from './goroutine-info.js';
import {
  type GoroutineGroup,
  type GoroutineQuery,
  goroutineWithId,
  inBatches,
  selectGoroutines,
} from './goroutine-query.js';
import { type Location, locationAt } from './locations.js';

export type { GoroutineInfo };

export interface ListOptions extends GoroutineQuery, Extras {
  /** Where the expressions of channel filters are evaluated. */
  readonly at?: FrameReference;
}

export interface GoroutineList {
  readonly goroutines: readonly GoroutineInfo[];
  /** The `start` of the next page, if there is one. */
  readonly next?: number;
  readonly groups: readonly GoroutineGroup[];
  readonly hasMoreGroups: boolean;
}

export interface ThreadInfo {
  readonly id: number;
  readonly goroutine?: number;
  readonly location: Location;
}

export interface Selection {
  readonly thread: number;
  readonly goroutine?: number;
}

/** Goroutines and threads, and which of them is selected. */
export class Goroutines {
  constructor(private readonly context: SessionContext) {}

  /** By id, within each group if there are groups. */
  async list(options: ListOptions = {}): Promise<GoroutineList> {
    const { runtime } = this.context.stopped();
    const { goroutines, ...rest } = await selectGoroutines(runtime, options, async (source) =>
      evaluateToValue(await this.context.scope(options.at), parseExpression(source)),
    );
    const described: GoroutineInfo[] = [];
    for (const batch of inBatches(goroutines))
      described.push(...(await describeGoroutines(runtime, batch, options)));
    return { ...rest, goroutines: described };
  }

  async get(id: number): Promise<GoroutineInfo> {
    const { runtime } = this.context.stopped();
    const goroutine = await goroutineWithId(runtime, id);
    return describeGoroutine(runtime, goroutine, { labels: true });
  }

  async threads(): Promise<ThreadInfo[]> {
    const { runtime, target, program } = this.context.stopped();
    const describe = async (id: number): Promise<ThreadInfo> => ({
      id,
      goroutine: (await goroutineOnThread(runtime, id))?.id,
      location: locationAt(program, (await target.registers(id)).pc),
    });
    return Promise.all(
      (await target.threads()).toSorted((left, right) => left - right).map(describe),
    );
  }

  async selection(): Promise<Selection> {
    return { goroutine: (await this.context.owner()).goroutine?.id, thread: this.context.thread };
  }

  async select(id: number): Promise<void> {
    const { context } = this;
    const { thread = context.thread } = await context.owner(id);
    context.select(context.debuggee, thread, id);
  }

  async selectThread(id: number): Promise<void> {
    this.context.select(await this.context.withThread(id), id);
  }
}
