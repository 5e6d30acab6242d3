// Filtering, grouping and paging of the list of goroutines.

import { waitersOfChannel } from '../goruntime/channels.js';
import {
  findGoroutine,
  type Goroutine,
  listGoroutines,
  scanGoroutines,
} from '../goruntime/goroutines.js';
import { labelsOf } from '../goruntime/labels.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { groupBy } from '../support/collections.js';
import { failureMessage, ignoreFailure, SondeError } from '../support/errors.js';
import { readInteger, type Value } from '../values/value.js';
import { goroutineLocation, isUserGoroutine, type LocationKind } from './goroutine-facts.js';

export type GoroutineProperty =
  | { readonly kind: 'location'; readonly location: LocationKind }
  | { readonly kind: 'label'; readonly key: string }
  | { readonly kind: 'running' | 'user' };

export type GoroutineFilter = (
  | GoroutineProperty
  | { readonly kind: 'channel'; readonly expression: string }
) & {
  /** Part of a location's `file:line in function`, or the whole value of a label. */
  readonly text?: string;
  readonly isNegated?: boolean;
};

export interface GoroutineQuery {
  /** All of them must hold. */
  readonly filters?: readonly GoroutineFilter[];
  /** The page: how many matches to skip, and how many to take. Groups are made of the page. */
  readonly start?: number;
  readonly count?: number;
  /** Any `count` will do, not the lowest ids: the rest of a crowd is then never read. */
  readonly isSample?: boolean;
  readonly groupBy?: GoroutineProperty;
  readonly maxGroups?: number;
  readonly maxGroupMembers?: number;
}

export interface GoroutineGroup {
  readonly name: string;
  /** Where its members are in the list. */
  readonly offset: number;
  readonly count: number;
  /** With the members that were left out. */
  readonly total: number;
}

interface Selected {
  readonly goroutines: readonly Goroutine[];
  readonly next?: number;
  readonly groups: readonly GoroutineGroup[];
  readonly hasMoreGroups: boolean;
}

type Evaluate = (source: string) => Promise<Value>;
type Test = (goroutine: Goroutine) => boolean | Promise<boolean>;

/** Enough to share round trips, and few enough that the work in flight stays small. */
const BATCH_SIZE = 1024;
const SAMPLE_BATCH_SIZE = 256;

export function* inBatches<G>(goroutines: readonly G[]): Generator<G[]> {
  for (let start = 0; start < goroutines.length; start += BATCH_SIZE)
    yield goroutines.slice(start, start + BATCH_SIZE);
}

export async function mapInBatches<G, T>(
  goroutines: readonly G[],
  map: (goroutine: G) => T | Promise<T>,
): Promise<T[]> {
  const results: T[] = [];
  for (const batch of inBatches(goroutines)) results.push(...(await Promise.all(batch.map(map))));
  return results;
}

/** Needs no search for one that was listed, so a request for each of a list stays linear. */
export async function goroutineWithId(runtime: GoRuntime, id: number): Promise<Goroutine> {
  return listed(runtime).get(id) ?? findGoroutine(runtime, id);
}

function listed(runtime: GoRuntime): Map<number, Goroutine> {
  return runtime.forThisStop('listed goroutines', () => new Map());
}

export async function selectGoroutines(
  runtime: GoRuntime,
  query: GoroutineQuery,
  evaluate: Evaluate,
): Promise<Selected> {
  const { filters = [], start = 0, count = Infinity } = query;
  const tests = await Promise.all(filters.map((filter) => testOf(runtime, filter, evaluate)));
  const matching = async (candidates: Goroutine[]): Promise<Goroutine[]> => {
    let kept = candidates;
    for (const [index, test] of tests.entries()) {
      const verdicts = await mapInBatches(kept, test);
      kept = kept.filter((_, at) => verdicts[at] !== !!filters[index]?.isNegated);
    }
    return kept;
  };
  const matches = await (query.isSample
    ? sample(runtime, start + count, matching)
    : matching(await listGoroutines(runtime)));
  const page = matches.slice(start, start + count);
  const known = listed(runtime);
  for (const goroutine of page) known.set(goroutine.id, goroutine);
  const next = start + count < matches.length ? start + count : undefined;
  return { ...(await group(runtime, page, query)), next };
}

/** One more than `count`, if there are more. */
async function sample(
  runtime: GoRuntime,
  count: number,
  matching: (batch: Goroutine[]) => Promise<Goroutine[]>,
): Promise<Goroutine[]> {
  const found: Goroutine[] = [];
  for await (const batch of scanGoroutines(runtime, SAMPLE_BATCH_SIZE)) {
    if (found.push(...(await matching(batch))) > count) break;
  }
  const byId = (left: Goroutine, right: Goroutine): number => left.id - right.id;
  return [...found.slice(0, count).sort(byId), ...found.slice(count, count + 1)];
}

async function testOf(
  runtime: GoRuntime,
  filter: GoroutineFilter,
  evaluate: Evaluate,
): Promise<Test> {
  const { text } = filter;
  if (filter.kind === 'channel') {
    const waiting = await waitersOn(runtime, filter.expression, evaluate);
    return ({ record }) => waiting.has(record.address);
  }
  return async (goroutine) => {
    const value = await readProperty(runtime, goroutine, filter).catch(ignoreFailure);
    if (typeof value !== 'string') return value ?? false;
    return text === undefined || (filter.kind === 'label' ? value === text : value.includes(text));
  };
}

async function waitersOn(
  runtime: GoRuntime,
  source: string,
  evaluate: Evaluate,
): Promise<Set<bigint>> {
  const channel = await evaluate(source);
  if (channel.type.kind !== 'chan') {
    throw new SondeError(`${source} is not a channel: its type is ${channel.type.name}`);
  }
  return new Set(await waitersOfChannel(runtime, await readInteger(channel)));
}

async function readProperty(
  runtime: GoRuntime,
  goroutine: Goroutine,
  property: GoroutineProperty,
): Promise<string | boolean | undefined> {
  switch (property.kind) {
    case 'location': {
      const location = await goroutineLocation(runtime, goroutine, property.location);
      return `${location.file}:${location.line} in ${location.functionName}`;
    }
    case 'label':
      return (await labelsOf(runtime, goroutine)).get(property.key);
    case 'running':
      return goroutine.thread !== undefined;
    case 'user':
      return isUserGoroutine(runtime, goroutine);
  }
}

async function group(
  runtime: GoRuntime,
  goroutines: readonly Goroutine[],
  { groupBy: property, maxGroups = Infinity, maxGroupMembers }: GoroutineQuery,
): Promise<Selected> {
  if (!property) return { goroutines, groups: [], hasMoreGroups: false };
  const { kind } = property;
  const prefix = kind === 'location' ? '' : `${kind === 'label' ? property.key : kind}=`;
  const named = await mapInBatches(goroutines, async (goroutine) => {
    const name = await readProperty(runtime, goroutine, property).then(
      (value) => prefix + (value ?? ''),
      (error: unknown) => `(unreadable ${failureMessage(error)})`,
    );
    return { name, goroutine };
  });
  const all = [...groupBy(named, ({ name }) => name)].sort(([left], [right]) =>
    left < right ? -1 : 1,
  );
  const shown: Goroutine[] = [];
  const groups = all.slice(0, maxGroups).map(([name, members]) => {
    const offset = shown.length;
    for (const { goroutine } of members.slice(0, maxGroupMembers)) shown.push(goroutine);
    return { name, offset, count: shown.length - offset, total: members.length };
  });
  return { goroutines: shown, groups, hasMoreGroups: all.length > maxGroups };
}
