import { evaluateToValue } from '../expression/evaluate.js';
import { parseExpression } from '../expression/parser.js';
import { type Goroutine, goroutineOnThread, waitReasonOf } from '../goruntime/goroutines.js';
import { type Labels, labelsOf } from '../goruntime/labels.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { ownerOfGoroutine } from '../goruntime/stack.js';
import { failureMessage, ignoreFailure } from '../support/errors.js';
import type { FrameReference, SessionContext } from './context.js';
import { goroutineLocation } from './goroutine-facts.js';
import {
  type GoroutineGroup,
  type GoroutineQuery,
  goroutineWithId,
  mapInBatches,
  selectGoroutines,
} from './goroutine-query.js';
import { type Location, locationAt } from './locations.js';
import { type StackTrace, traceStack } from './stacks.js';

export interface GoroutineInfo {
  readonly id: number;
  readonly thread?: number;
  readonly status: number;
  readonly waitReason?: string;
  /** The runtime's number for the reason, which differs between releases of Go. */
  readonly waitReasonCode: number;
  /** The runtime's clock, in nanoseconds, when a collection first found it waiting; or else 0. */
  readonly waitSince: bigint;
  readonly current: Location;
  /** The innermost frame outside the runtime. */
  readonly user: Location;
  /** The `go` statement that made it. */
  readonly go: Location;
  readonly start: Location;
  readonly labels?: Labels;
  readonly stack?: StackTrace;
  /** Why its current and user locations are empty. */
  readonly unreadable?: string;
}

export interface ListOptions extends GoroutineQuery {
  /** Where the expressions of channel filters are evaluated. */
  readonly at?: FrameReference;
  readonly labels?: boolean;
  /** Asks for each one's stack, down to the frame of this index. */
  readonly stackDepth?: number;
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
    const { at, labels, stackDepth: depth } = options;
    const { goroutines, ...rest } = await selectGoroutines(runtime, options, async (source) =>
      evaluateToValue(await this.context.scope(at), parseExpression(source)),
    );
    const describe = async (goroutine: Goroutine): Promise<GoroutineInfo> => ({
      ...(await describeGoroutine(runtime, goroutine)),
      labels: labels ? await labelsOf(runtime, goroutine).catch(ignoreFailure) : undefined,
      stack:
        depth === undefined
          ? undefined
          : await traceStack(runtime, ownerOfGoroutine(goroutine), { depth }),
    });
    return { ...rest, goroutines: await mapInBatches(goroutines, describe) };
  }

  async get(id: number): Promise<GoroutineInfo> {
    const { runtime } = this.context.stopped();
    const goroutine = await goroutineWithId(runtime, id);
    const labels = await labelsOf(runtime, goroutine).catch(ignoreFailure);
    return { ...(await describeGoroutine(runtime, goroutine)), labels };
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

export async function describeGoroutine(
  runtime: GoRuntime,
  goroutine: Goroutine,
): Promise<GoroutineInfo> {
  const { id, thread, status, record } = goroutine;
  let unreadable: string | undefined;
  const nowhere = (error: unknown): Location => {
    unreadable = failureMessage(error);
    return locationAt(runtime.program, 0n);
  };
  const [current, user, go, start, waitReason] = await Promise.all([
    goroutineLocation(runtime, goroutine, 'current').catch(nowhere),
    goroutineLocation(runtime, goroutine, 'user').catch(nowhere),
    goroutineLocation(runtime, goroutine, 'go'),
    goroutineLocation(runtime, goroutine, 'start'),
    waitReasonOf(runtime, goroutine).catch(ignoreFailure),
  ]);
  const waitReasonCode = Number(record.unsigned('waitreason'));
  const waitSince = record.signed('waitsince');
  return {
    id,
    thread,
    status,
    waitReason,
    waitReasonCode,
    waitSince,
    current,
    user,
    go,
    start,
    unreadable,
  };
}
