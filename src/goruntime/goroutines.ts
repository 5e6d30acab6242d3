import { ignoreFailure, SondeError } from '../support/errors.js';
import { type RecordReader, readEachOnce, readRecords } from '../target/bulk-reads.js';
import { readPointer, readPointers } from '../target/memory.js';
import type { ThreadId } from '../target/target.js';
import { currentG } from './current-g.js';
import type { GoRuntime } from './runtime.js';
import { readGoString } from './strings.js';
import { fixedPartOfG } from './stripped-layout.js';
import { StructView } from './struct-view.js';

/** The runtime's `_G…` states, whose numbers it promises to keep. */
export const GoroutineStatus = {
  running: 2,
  waiting: 4,
  syscall: 3,
  dead: 6,
  leaked: 10,
  deadExtra: 11,
} as const;
const SCAN_BIT = 0x1000;
const MAX_GOROUTINES = 1n << 24n;
const RECORDS_IN_FLIGHT = 8192;

export interface Goroutine {
  /** 0 in a stripped binary, which does not say where ids are kept. */
  readonly id: number;
  /** Its `runtime.g`. */
  readonly record: StructView;
  readonly status: number;
  readonly stackLow: bigint;
  readonly stackHigh: bigint;
  /** The thread that runs it, or that makes a system call for it. */
  readonly thread?: ThreadId;
}

/** The goroutine that a thread works for, also while it is on its system or signal stack. */
export function goroutineOnThread(
  runtime: GoRuntime,
  thread: ThreadId,
): Promise<Goroutine | undefined> {
  return runtime.forThisStop(`goroutine on ${thread}`, async () => {
    // A thread that is starting, or that only runs C, has no g.
    const address = await currentG(runtime, thread).catch(ignoreFailure);
    if (!address) return undefined;
    if (!runtime.hasTypes)
      return readNamelessGoroutine(runtime, address, thread).catch(ignoreFailure);
    const running = await readGoroutine(runtime, address, thread).catch(ignoreFailure);
    if (running?.id !== 0) return running;
    const machine = running.record.unsigned('m');
    const served = machine && (await runtime.readField('runtime.m', machine, 'curg'));
    return served ? readGoroutine(runtime, served, thread) : undefined;
  });
}

/** The live ones, by id. */
export function listGoroutines(runtime: GoRuntime): Promise<Goroutine[]> {
  return runtime.forThisStop('goroutines', async () => {
    const [addresses, running] = await Promise.all([allGs(runtime), runningGoroutines(runtime)]);
    const byAddress = new Map(running.map((goroutine) => [goroutine.record.address, goroutine]));
    const parked = await readParked(runtime, addresses, byAddress);
    const onThreads = addresses.flatMap((address) => byAddress.get(address) ?? []);
    return [...onThreads, ...parked].filter(isAlive).sort((left, right) => left.id - right.id);
  });
}

/** The live ones in no order, the running ones first. A reader that has enough saves the rest. */
export async function* scanGoroutines(
  runtime: GoRuntime,
  batchSize: number,
): AsyncGenerator<Goroutine[]> {
  const [addresses, running] = await Promise.all([allGs(runtime), runningGoroutines(runtime)]);
  const byAddress = new Map(running.map((goroutine) => [goroutine.record.address, goroutine]));
  yield [...byAddress.values()].filter(isAlive);
  for (let start = 0; start < addresses.length; start += batchSize) {
    const batch = addresses.slice(start, start + batchSize);
    yield (await readParked(runtime, batch, byAddress)).filter(isAlive);
  }
}

/** In no order, and without those that cannot be read. */
async function readParked(
  runtime: GoRuntime,
  addresses: readonly bigint[],
  running: ReadonlyMap<bigint, Goroutine>,
): Promise<Goroutine[]> {
  const { memory } = runtime;
  const type = runtime.type('runtime.g');
  const sorted = BigUint64Array.from(addresses.filter((address) => !running.has(address))).sort();
  const reader: RecordReader<Goroutine | undefined> = {
    size: type.size,
    readEach: (ranges) => readEachOnce(memory, ranges),
    decode: (address, bytes, offset) =>
      goroutineOf(new StructView(type, address, bytes, memory.format, offset)),
    readAlone: (address) => readGoroutine(runtime, address).catch(ignoreFailure),
  };
  const found: (Goroutine | undefined)[] = [];
  for (let start = 0; start < sorted.length; start += RECORDS_IN_FLIGHT)
    found.push(
      ...(await readRecords([...sorted.subarray(start, start + RECORDS_IN_FLIGHT)], reader)),
    );
  return found.filter((goroutine) => goroutine !== undefined);
}

export async function findGoroutine(runtime: GoRuntime, id: number): Promise<Goroutine> {
  const hasId = (goroutine: Goroutine): boolean => goroutine.id === id;
  const found =
    (await runningGoroutines(runtime)).find(hasId) ?? (await listGoroutines(runtime)).find(hasId);
  if (found) return found;
  throw new SondeError(`unknown goroutine ${id}; "goroutines" lists them`);
}

/** The runtime's own words, such as "chan receive". Undefined unless it is waiting. */
export async function waitReasonOf(
  runtime: GoRuntime,
  { record, status }: Goroutine,
): Promise<string | undefined> {
  const reason = record.unsigned('waitreason');
  const isWaiting = status === GoroutineStatus.waiting || status === GoroutineStatus.leaked;
  if (!isWaiting || reason === 0n) return undefined;
  return runtime.forThisStopAt('wait reason', reason, async () => {
    const { address, type } = await runtime.global('runtime.waitReasonStrings');
    if (type.kind !== 'array' || reason >= type.length) return `wait reason ${reason}`;
    return readGoString(runtime.memory, address + reason * BigInt(type.element.size));
  });
}

async function runningGoroutines(runtime: GoRuntime): Promise<Goroutine[]> {
  const threads = await runtime.target.threads();
  const found = await Promise.all(threads.map((thread) => goroutineOnThread(runtime, thread)));
  return found.filter((goroutine) => goroutine !== undefined);
}

async function allGs(runtime: GoRuntime): Promise<bigint[]> {
  // Unlike the slice header `allgs`, this pair is consistent while the list grows.
  const [start, count] = await Promise.all(
    ['runtime.allgptr', 'runtime.allglen'].map(async (name) =>
      readPointer(runtime.memory, (await runtime.global(name)).address),
    ),
  );
  if (!start || !count) return [];
  if (count > MAX_GOROUTINES) throw new SondeError(`the runtime claims ${count} goroutines`);
  return readPointers(runtime.memory, start, Number(count));
}

export async function readGoroutine(
  runtime: GoRuntime,
  address: bigint,
  thread?: ThreadId,
): Promise<Goroutine> {
  return goroutineOf(await runtime.readStruct('runtime.g', address), thread);
}

function goroutineOf(record: StructView, thread?: ThreadId): Goroutine {
  return {
    id: Number(record.unsigned('goid')),
    record,
    status: Number(record.unsigned('atomicstatus')) & ~SCAN_BIT,
    stackLow: record.unsigned('stack.lo'),
    stackHigh: record.unsigned('stack.hi'),
    thread,
  };
}

/** All that a stripped binary allows: no id, but enough to tell goroutines and frames apart. */
async function readNamelessGoroutine(
  { memory }: GoRuntime,
  address: bigint,
  thread: ThreadId,
): Promise<Goroutine | undefined> {
  const record = await StructView.read(memory, fixedPartOfG(memory.format.pointerSize), address);
  // An m starts with the g of its system stack.
  if ((await readPointer(memory, record.unsigned('m'))) === address) return undefined;
  const [stackLow, stackHigh] = [record.unsigned('stack.lo'), record.unsigned('stack.hi')];
  return { id: 0, record, status: GoroutineStatus.running, stackLow, stackHigh, thread };
}

function isAlive({ status }: Goroutine): boolean {
  return status !== GoroutineStatus.dead && status !== GoroutineStatus.deadExtra;
}
