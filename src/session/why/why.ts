import type { GoRuntime } from '../../goruntime/runtime.js';
import { getOrCreate, groupBy } from '../../support/collections.js';
import type { SessionContext } from '../context.js';
import type { Facts } from '../facts.js';
import { mapInBatches } from '../goroutine-query.js';
import { type Awaited, describeObject, keyOf } from './awaited.js';
import { type Crowd, type Member, takeCensus } from './census.js';
import type { Explanation, Reference, Wait } from './explanation.js';
import { type Mention, ReferenceFinder } from './references.js';

export interface WhyOptions {
  /** With the runtime's own goroutines. */
  readonly all?: boolean;
}

/** The members of a crowd that do the same to one object. */
interface Queue {
  readonly awaited: Awaited;
  readonly goroutines: number[];
}

/** By goroutine, then by the object's key. */
type Mentions = Map<number, Map<string, Mention>>;

/** Ten thousand goroutines with a channel each are explained by a few of them. */
const EXAMPLES = 3;
/** A group that is no larger has all of its waits listed, since a deadlock may hide in any. */
const SMALL_GROUP = 8;

/** Explains a hang. It only reads, so it works on a core too. */
export class Why {
  constructor(
    private readonly context: SessionContext,
    private readonly facts: Facts,
  ) {}

  async explain({ all = false }: WhyOptions = {}): Promise<Explanation> {
    const { runtime } = this.context.stopped();
    const census = await takeCensus(runtime);
    const crowds = census.filter(({ isSystem }) => all || !isSystem);
    const queued = crowds.map((crowd) => ({ crowd, ...queuesOf(crowd) }));
    const identities = new Map(
      queued.flatMap(({ queues }) => queues.map(({ awaited }) => [keyOf(awaited), awaited])),
    );
    const indices = new Map([...identities.keys()].map((key, index) => [key, index]));
    const { globals, mentions, isSearchPartial } = await search(
      runtime,
      this.facts.ownCode(),
      crowds,
      [...identities.values()],
    );
    const references = referencesTo(crowds, mentions);

    const describeWait = ({ awaited, goroutines }: Queue): Wait => {
      const key = keyOf(awaited);
      const { expression, ...place } = mentions.get(goroutines[0] ?? 0)?.get(key) ?? NO_MENTION;
      const name = expression ? { ...place, expression } : undefined;
      return { operation: awaited.operation, object: indices.get(key) ?? 0, goroutines, name };
    };
    const objects = [...identities].map(async ([key, { kind, address }]) => ({
      ...{ kind, address, ...(await describeObject(runtime, { kind, address })) },
      global: globals.get(key),
      references: references.get(key) ?? [],
    }));
    return {
      groups: queued.map(({ crowd: { members, state, stack, createdBy }, queues, omitted }) => ({
        ...{ goroutines: members.map(({ id }) => id), state, stack, createdBy },
        waits: queues.map(describeWait),
        omittedWaits: omitted,
      })),
      objects: await Promise.all(objects),
      omittedGoroutines: headcount(census) - headcount(crowds),
      isSearchPartial,
    };
  }
}

const NO_MENTION: Mention = { frame: 0, functionName: '' };

function headcount(crowds: readonly Crowd[]): number {
  return crowds.reduce((sum, { members }) => sum + members.length, 0);
}

function queuesOf({ members }: Crowd): { queues: Queue[]; omitted: number } {
  const all = new Map<string, Queue>();
  for (const { id, awaited: list } of members) {
    for (const awaited of list) {
      const key = `${awaited.operation} ${keyOf(awaited)}`;
      getOrCreate(all, key, () => ({ awaited, goroutines: [] })).goroutines.push(id);
    }
  }
  // Every case of a select is shown at least once.
  const limit = Math.max(EXAMPLES, members[0]?.awaited.length ?? 0);
  const queues = [...all.values()]
    .sort((left, right) => right.goroutines.length - left.goroutines.length)
    .slice(0, members.length > SMALL_GROUP ? limit : undefined);
  return { queues, omitted: all.size - queues.length };
}

async function search(
  runtime: GoRuntime,
  isOwn: (functionName: string) => boolean,
  crowds: readonly Crowd[],
  objects: readonly Awaited[],
): Promise<{ globals: Map<string, string>; mentions: Mentions; isSearchPartial: boolean }> {
  const mentions: Mentions = new Map();
  if (objects.length === 0) return { globals: new Map(), mentions, isSearchPartial: false };
  const finder = new ReferenceFinder(runtime, objects, isOwn);
  // The few come first, so that a crowd cannot use up the budget before their turn.
  const members = crowds.toReversed().flatMap((crowd) => crowd.members);
  await mapInBatches(members, async ({ id, frames }: Member) => {
    const found = await finder.mentions(frames);
    if (found.size > 0) mentions.set(id, found);
  });
  return { globals: await finder.globals(), mentions, isSearchPartial: finder.isPartial };
}

/** By the object's key; those with a name first, and then the rarest. */
function referencesTo(crowds: readonly Crowd[], mentions: Mentions): Map<string, Reference[]> {
  const references = new Map<string, Reference[]>();
  for (const { members } of crowds) {
    const found = members.flatMap(({ id, awaited }) =>
      [...(mentions.get(id) ?? [])]
        .filter(([key]) => !awaited.some((object) => keyOf(object) === key))
        .map(([key, mention]) => ({ id, key, mention })),
    );
    const alike = groupBy(
      found,
      ({ key, mention }) => `${key} ${mention.frame} ${mention.expression}`,
    );
    for (const list of alike.values()) {
      const [first] = list;
      const goroutines = list.map(({ id }) => id);
      if (first)
        getOrCreate(references, first.key, () => []).push({ ...first.mention, goroutines });
    }
  }
  for (const list of references.values()) {
    list.sort(
      (left, right) =>
        Number(!left.expression) - Number(!right.expression) ||
        left.goroutines.length - right.goroutines.length,
    );
  }
  return references;
}
