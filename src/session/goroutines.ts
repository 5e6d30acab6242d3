import { evaluateToValue } from '../expression/evaluate.js';
import { parseExpression } from '../expression/parser.js';
import { type Goroutine, goroutineOnThread, waitReasonOf } from '../goruntime/goroutines.js';
import { type Labels, labelsOf } from '../goruntime/labels.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { ownerOfGoroutine } from '../goruntime/stack.js';
import { getOrCreate } from '../support/collections.js';
import { failureMessage, ignoreFailure } from '../support/errors.js';
import type { FrameReference, SessionContext } from './context.js';
import { goroutineLocation, type LocationKind } from './goroutine-facts.js';
import {
  type GoroutineGroup,
  type GoroutineQuery,
  goroutineWithId,
  inBatches,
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

export async function describeGoroutine(
  runtime: GoRuntime,
  goroutine: Goroutine,
  options: ListOptions = {},
): Promise<GoroutineInfo> {
  const [described] = await describeGoroutines(runtime, [goroutine], options);
  return described as GoroutineInfo;
}

/** A crowd shares most facts, so each is asked for once. */
async function describeGoroutines(
  runtime: GoRuntime,
  batch: readonly Goroutine[],
  { labels: wantsLabels, stackDepth: depth }: ListOptions,
): Promise<GoroutineInfo[]> {
  const unreadable = new Map<Goroutine, string>();
  const locate = (kind: LocationKind) => (goroutine: Goroutine) =>
    goroutineLocation(runtime, goroutine, kind).catch((error: unknown) => {
      unreadable.set(goroutine, failureMessage(error));
      return locationAt(runtime.program, 0n);
    });
  const field =
    (path: string) =>
    ({ record }: Goroutine) =>
      record.unsigned(path);
  const restingPc = (goroutine: Goroutine): unknown =>
    goroutine.thread === undefined ? goroutine.record.unsigned('sched.pc') : goroutine;
  const reasonKey = ({ record, status }: Goroutine): number =>
    (status << 16) + Number(record.unsigned('waitreason'));
  const [current, user, go, start, reasons, labels, stacks] = await Promise.all([
    askOnceForEachKey(batch, restingPc, locate('current')),
    Promise.all(batch.map(locate('user'))),
    askOnceForEachKey(batch, field('gopc'), (one) => goroutineLocation(runtime, one, 'go')),
    askOnceForEachKey(batch, field('startpc'), (one) => goroutineLocation(runtime, one, 'start')),
    askOnceForEachKey(batch, reasonKey, (one) => waitReasonOf(runtime, one).catch(ignoreFailure)),
    wantsLabels
      ? askOnceForEachKey(batch, field('labels'), (one) =>
          labelsOf(runtime, one).catch(ignoreFailure),
        )
      : [],
    depth === undefined
      ? []
      : Promise.all(batch.map((one) => traceStack(runtime, ownerOfGoroutine(one), { depth }))),
  ]);
  return batch.map((goroutine, index) => ({
    id: goroutine.id,
    thread: goroutine.thread,
    status: goroutine.status,
    waitReason: reasons[index],
    waitReasonCode: Number(goroutine.record.unsigned('waitreason')),
    waitSince: goroutine.record.signed('waitsince'),
    current: current[index] as Location,
    user: user[index] as Location,
    go: go[index] as Location,
    start: start[index] as Location,
    labels: labels[index],
    stack: stacks[index],
    unreadable: unreadable.get(goroutine),
  }));
}

async function askOnceForEachKey<T>(
  batch: readonly Goroutine[],
  keyOf: (goroutine: Goroutine) => unknown,
  ask: (goroutine: Goroutine) => Promise<T>,
): Promise<T[]> {
  const questions: Promise<T>[] = [];
  const numbers = new Map<unknown, number>();
  const asked = batch.map((goroutine) =>
    getOrCreate(numbers, keyOf(goroutine), () => questions.push(ask(goroutine)) - 1),
  );
  const answers = await Promise.all(questions);
  return asked.map((number) => answers[number] as T);
}
