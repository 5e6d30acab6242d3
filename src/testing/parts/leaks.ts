import type { Goroutine } from '../../library/data.js';
import type { Facade } from '../../library/facade/facade.js';
import type { LeakOptions } from '../matchers.js';
import { type Group, readGroups } from './goroutines.js';
import { testFor } from './places.js';

/** The runtime ends these waits by itself. */
const PASSING_WAIT = /^GC |^garbage|preempted|^stopping the world|^flushing/;
/** The standard library keeps these for as long as the program or its tests run. */
const PERMANENT = /^(os\/signal|testing)\./;
const MAIN_GOROUTINE = 1;

export async function findLeaks(session: Facade, options: LeakOptions): Promise<Group[]> {
  const { since = [], ignore = [], includeRunning, timeout, signal } = options;
  const wait = { timeout, signal };
  const ignored = await Promise.all(ignore.map((place) => testFor(session, place, wait)));
  const { outcome } = session;
  const expected = new Set([
    MAIN_GOROUTINE,
    outcome?.state === 'stopped' && outcome.reason !== 'pause' ? outcome.goroutine : undefined,
    ...since.map(({ id }) => id),
  ]);
  const isLeak = (goroutine: Goroutine, { frames }: Group): boolean => {
    const { id, location, start, createdAt } = goroutine;
    if (expected.has(id) || PERMANENT.test(location.function)) return false;
    if (ignored.some((test) => [...frames, start, createdAt].some(test))) return false;
    return includeRunning || isBlocked(goroutine);
  };
  return (await readGroups(session, wait))
    .map((group) => ({ ...group, members: group.members.filter((it) => isLeak(it, group)) }))
    .filter(({ members }) => members.length > 0);
}

function isBlocked({ status, waitReason = '' }: Goroutine): boolean {
  return status === 'syscall' || (status === 'waiting' && !PASSING_WAIT.test(waitReason));
}
