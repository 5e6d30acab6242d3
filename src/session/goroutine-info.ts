import { type Goroutine, waitReasonOf } from '../goruntime/goroutines.js';
import { type Labels, labelsOf } from '../goruntime/labels.js';
import { isAtRest, userPlaces } from '../goruntime/parked.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { ownerOfGoroutine } from '../goruntime/stack.js';
import { getOrCreate } from '../support/collections.js';
import { failureMessage, ignoreFailure } from '../support/errors.js';
import { goroutineLocation, unwoundLocation } from './goroutine-facts.js';
import { type Location, locationAt, locationOfFrame } from './locations.js';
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

export interface Extras {
  readonly labels?: boolean;
  /** Asks for each one's stack, down to the frame of this index. */
  readonly stackDepth?: number;
}

export async function describeGoroutine(
  runtime: GoRuntime,
  goroutine: Goroutine,
  options: Extras = {},
): Promise<GoroutineInfo> {
  const [described] = await describeGoroutines(runtime, [goroutine], options);
  return described as GoroutineInfo;
}

/** A crowd shares most facts, so each is asked for once. */
export async function describeGoroutines(
  runtime: GoRuntime,
  batch: readonly Goroutine[],
  { labels: wantsLabels, stackDepth: depth }: Extras,
): Promise<GoroutineInfo[]> {
  const unreadable = new Map<Goroutine, string>();
  const orNowhere = (goroutine: Goroutine, locating: Promise<Location>): Promise<Location> =>
    locating.catch((error: unknown) => {
      unreadable.set(goroutine, failureMessage(error));
      return locationAt(runtime.program, 0n);
    });
  const userLocations = async (): Promise<Location[]> => {
    const places = await userPlaces(runtime, batch);
    return askOnceForEachKey(
      batch,
      (one, index) => places[index] ?? one,
      async (one, index) => {
        const place = places[index];
        return place
          ? locationOfFrame(place)
          : orNowhere(one, unwoundLocation(runtime, one, 'user'));
      },
    );
  };
  const field =
    (path: string) =>
    ({ record }: Goroutine) =>
      record.unsigned(path);
  const restingPc = (goroutine: Goroutine): unknown =>
    isAtRest(goroutine) ? goroutine.record.unsigned('sched.pc') : goroutine;
  const reasonKey = ({ record, status }: Goroutine): number =>
    (status << 16) + Number(record.unsigned('waitreason'));
  const [current, user, go, start, reasons, labels, stacks] = await Promise.all([
    askOnceForEachKey(batch, restingPc, (one) =>
      orNowhere(one, goroutineLocation(runtime, one, 'current')),
    ),
    userLocations(),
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
  keyOf: (goroutine: Goroutine, index: number) => unknown,
  ask: (goroutine: Goroutine, index: number) => Promise<T>,
): Promise<T[]> {
  const questions: Promise<T>[] = [];
  const numbers = new Map<unknown, number>();
  const asked = batch.map((goroutine, index) =>
    getOrCreate(numbers, keyOf(goroutine, index), () => questions.push(ask(goroutine, index)) - 1),
  );
  const answers = await Promise.all(questions);
  return asked.map((number) => answers[number] as T);
}
