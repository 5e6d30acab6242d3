// Which objects a goroutine waits for, and the state that they are in.

import type { Frame } from '../../goruntime/frame.js';
import { type Goroutine, GoroutineStatus } from '../../goruntime/goroutines.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import { fieldPlace, findFieldPlace } from '../../goruntime/struct-view.js';
import { typeOfDescriptor } from '../../goruntime/type-descriptors.js';
import { awaitedChannels, awaitedSemaphore } from '../../goruntime/waits.js';
import { ignoreFailure } from '../../support/errors.js';
import { readHiddenPointer } from '../../values/places.js';
import { type Value, valueAt } from '../../values/value.js';
import { integer } from '../../values/views/parts.js';
import { viewMutex, viewRwMutex, viewWaitGroup } from '../../values/views/sync.js';
import type { AwaitedObject, ObjectKind, Operation } from './explanation.js';

export interface Identity {
  readonly kind: ObjectKind;
  readonly address: bigint;
}

export interface Awaited extends Identity {
  readonly operation: Operation;
}

export const TYPE_NAMES = {
  mutex: 'sync.Mutex',
  rwmutex: 'sync.RWMutex',
  waitgroup: 'sync.WaitGroup',
  cond: 'sync.Cond',
  descriptor: 'internal/poll.FD',
} as const;

const STATE_READERS: Partial<Record<ObjectKind, (value: Value) => Promise<string>>> = {
  mutex: viewMutex,
  rwmutex: viewRwMutex,
  waitgroup: viewWaitGroup,
  descriptor: async (value) => `descriptor ${await integer(value, 'Sysfd')}`,
};

/** A mutex and the struct that starts with it share an address, so the kind counts too. */
export function keyOf({ kind, address }: Identity): string {
  return `${kind} ${address}`;
}

export async function awaitedBy(
  runtime: GoRuntime,
  goroutine: Goroutine,
  frames: readonly Frame[],
): Promise<Awaited[]> {
  const { status } = goroutine;
  const isParked = status === GoroutineStatus.waiting || status === GoroutineStatus.leaked;
  if (!isParked && status !== GoroutineStatus.syscall) return [];
  // Only the innermost frames say what it is doing now.
  const end = frames.findIndex(({ name }) => !/^(runtime|sync|syscall)\.|^internal\//.test(name));
  const inner = end < 0 ? frames : frames.slice(0, end);
  const has = (name: string): boolean => inner.some((frame) => frame.name === name);
  if (has('runtime.semacquire1')) {
    const semaphore = await awaitedSemaphore(runtime, goroutine);
    return semaphore ? [ownerOfSemaphore(runtime, semaphore, has)] : [];
  }
  const cond = inner.find(({ name }) => name === 'sync.runtime_notifyListWait');
  if (cond) {
    const { offset } = fieldPlace(runtime.type(TYPE_NAMES.cond), 'notify');
    const address = (await readHiddenPointer(runtime, cond, 'l')) - BigInt(offset);
    return [{ kind: 'cond', address, operation: 'wait' }];
  }
  const io = inner.find(({ name }) => /^internal\/poll\.\(\*FD\)\.\w+$/.test(name));
  if (io) {
    const operation = /Read/.test(io.name) ? 'read' : /Write/.test(io.name) ? 'write' : 'wait';
    return [{ kind: 'descriptor', address: await readHiddenPointer(runtime, io, 'fd'), operation }];
  }
  const channels = isParked ? await awaitedChannels(runtime, goroutine) : [];
  return Promise.all(
    channels.map(async (address) => ({
      kind: 'channel',
      address,
      operation: await directionOf(runtime, address, has),
    })),
  );
}

async function directionOf(
  runtime: GoRuntime,
  channel: bigint,
  has: (functionName: string) => boolean,
): Promise<Operation> {
  if (has('runtime.chansend')) return 'send';
  if (has('runtime.chanrecv')) return 'receive';
  // Both queues have waiters only if one select has a case for each.
  const record = await runtime.readStruct('runtime.hchan', channel);
  if (!record.unsigned('sendq.first')) return 'receive';
  return record.unsigned('recvq.first') ? 'wait' : 'send';
}

/** The stack tells which field of which type the semaphore is. */
function ownerOfSemaphore(
  runtime: GoRuntime,
  semaphore: bigint,
  has: (functionName: string) => boolean,
): Awaited {
  const bare: Awaited = { kind: 'semaphore', address: semaphore, operation: 'wait' };
  const around = (
    kind: keyof typeof TYPE_NAMES,
    operation: Operation,
    ...paths: string[]
  ): Awaited => {
    const type = runtime.type(TYPE_NAMES[kind]);
    const [place] = paths.flatMap((path) => findFieldPlace(type, path) ?? []);
    return place ? { kind, operation, address: semaphore - BigInt(place.offset) } : bare;
  };
  const isInMutex = has('sync.(*Mutex).Lock');
  if (has('sync.(*RWMutex).RLock')) return around('rwmutex', 'read-lock', 'readerSem');
  if (has('sync.(*RWMutex).Lock'))
    return around('rwmutex', 'lock', ...(isInMutex ? ['w.mu.sema', 'w.sema'] : ['writerSem']));
  if (isInMutex) return around('mutex', 'lock', 'mu.sema', 'sema');
  // Go 1.19 keeps it first in a group that is not aligned, as on 32-bit CPUs.
  if (has('sync.(*WaitGroup).Wait'))
    return around('waitgroup', 'wait', 'sema', semaphore % 8n ? 'state1' : 'state2');
  return bare;
}

export async function describeObject(
  runtime: GoRuntime,
  { kind, address }: Identity,
): Promise<Pick<AwaitedObject, 'type' | 'state'>> {
  if (kind === 'semaphore') return { type: 'semaphore' };
  if (kind === 'channel')
    return (await describeChannel(runtime, address).catch(ignoreFailure)) ?? { type: 'chan' };
  const type = TYPE_NAMES[kind];
  const readState = async (): Promise<string | undefined> =>
    STATE_READERS[kind]?.(valueAt(runtime.memory, runtime.type(type), address));
  return { type, state: await readState().catch(ignoreFailure) };
}

async function describeChannel(
  runtime: GoRuntime,
  address: bigint,
): Promise<Pick<AwaitedObject, 'type' | 'state'>> {
  const record = await runtime.readStruct('runtime.hchan', address);
  const element = await typeOfDescriptor(runtime, record.unsigned('elemtype')).catch(ignoreFailure);
  const capacity = record.unsigned('dataqsiz');
  const filling = capacity ? `holds ${record.unsigned('qcount')} of ${capacity}` : 'unbuffered';
  const isTimers = record.has('timer') && record.unsigned('timer') !== 0n;
  return {
    type: element ? `chan ${element.name}` : 'chan',
    state: isTimers ? 'of a timer' : filling,
  };
}
