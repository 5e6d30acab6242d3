import type { Debugger } from '../../session/debugger.js';
import type { GoroutineFilter } from '../../session/goroutine-query.js';
import type { GoroutineInfo, GoroutineList, ListOptions } from '../../session/goroutines.js';
import type { StackOptions, StackTrace } from '../../session/stacks.js';
import { failureMessage, SondeError } from '../../support/errors.js';
import {
  goroutineFieldToWire,
  goroutineFromWire,
  STACK_OPTIONS,
  stackFromWire,
  threadFromWire,
} from '../wire/stacks.js';
import { limitsToWire, scopeToWire } from '../wire/variables.js';
import type { Peer } from './peer.js';

const UNLIMITED = 2 ** 31 - 1;

async function readStack({ client }: Peer, options: StackOptions = {}): Promise<StackTrace> {
  const { goroutine, depth = 50, mode = 'normal', limits, defers } = options;
  const { Locations } = await client.ask('Stacktrace', {
    Id: goroutine || -1,
    Depth: depth,
    Opts: STACK_OPTIONS[mode] | (defers ? STACK_OPTIONS.defers : 0),
    Cfg: limits && limitsToWire(options),
  });
  const stack = stackFromWire(Locations);
  // Delve lists the deferred calls whenever it has had to read them.
  return defers
    ? stack
    : { ...stack, frames: stack.frames.map((frame) => ({ ...frame, defers: undefined })) };
}

export function remoteStacks(peer: Peer): Debugger['stacks'] {
  return {
    read: (options) => readStack(peer, options),
    async ancestors({ goroutine, count, depth = 10 }) {
      const { Ancestors } = await peer.client
        .ask('Ancestors', { GoroutineID: goroutine || -1, NumAncestors: count, Depth: depth })
        .catch((error: unknown) => {
          if (failureMessage(error) === 'tracebackancestors is disabled') return { Ancestors: [] };
          throw error;
        });
      return Ancestors.map(({ ID, Stack, Unreadable }) => ({
        id: Number(ID),
        stack: { ...stackFromWire(Stack), error: Unreadable || undefined },
      }));
    },
    async location({ goroutine, frame: index = 0, deferred } = {}) {
      const { frames } = await readStack(peer, { goroutine, depth: index, defers: !!deferred });
      const frame = frames[index];
      if (!frame) throw new SondeError(`there is no frame ${index}; "stack" lists them`);
      const location = deferred ? frame.defers?.[deferred - 1]?.called : frame;
      if (location) return location;
      throw new SondeError(`frame ${index} has no deferred call ${deferred}`);
    },
  };
}

export function remoteGoroutines(peer: Peer): Debugger['goroutines'] {
  const { client } = peer;
  async function list(options: ListOptions = {}): Promise<GoroutineList> {
    const { filters = [], groupBy, stackDepth: depth } = options;
    const found = await client.ask('ListGoroutines', {
      Start: options.start,
      Count: options.count,
      Filters: filters.map((filter) => ({
        Kind: goroutineFieldToWire(filter),
        Negated: filter.isNegated,
        Arg: argumentOf(filter),
      })),
      GroupBy: groupBy && goroutineFieldToWire(groupBy),
      GroupByKey: groupBy?.kind === 'label' ? groupBy.key : '',
      MaxGroupMembers: options.maxGroupMembers ?? UNLIMITED,
      MaxGroups: options.maxGroups,
      EvalScope: scopeToWire(options.at),
    });
    const goroutines = found.Goroutines.map(goroutineFromWire);
    if (!groupBy) goroutines.sort((left, right) => left.id - right.id);
    const complete = async (goroutine: GoroutineInfo): Promise<GoroutineInfo> => ({
      ...goroutine,
      labels: options.labels ? goroutine.labels : undefined,
      stack:
        depth === undefined ? undefined : await readStack(peer, { goroutine: goroutine.id, depth }),
    });
    return {
      goroutines: await Promise.all(goroutines.map(complete)),
      next: found.Nextg < 0 ? undefined : found.Nextg,
      groups: found.Groups.map(({ Name, Offset, Count, Total }) => ({
        name: Name,
        offset: Offset,
        count: Count,
        total: Total,
      })),
      hasMoreGroups: found.TooManyGroups,
    };
  }

  return {
    list,
    async get(id) {
      const { currentGoroutine: current } = (await client.ask('State')).State;
      if (current && Number(current.id) === id) return goroutineFromWire(current);
      const found = (await list({ labels: true })).goroutines.find(
        (goroutine) => goroutine.id === id,
      );
      if (found) return found;
      throw new SondeError(`unknown goroutine ${id}`);
    },
    threads: async () =>
      (await client.ask('ListThreads')).Threads.map(threadFromWire).sort(
        (left, right) => left.id - right.id,
      ),
    async selection() {
      const { currentThread, currentGoroutine } = (await client.ask('State')).State;
      return {
        thread: currentThread?.id ?? 0,
        goroutine: currentGoroutine ? Number(currentGoroutine.id) : undefined,
      };
    },
    async select(goroutineID) {
      await client.ask('Command', { name: 'switchGoroutine', goroutineID });
    },
    async selectThread(threadID) {
      await client.ask('Command', { name: 'switchThread', threadID });
    },
  };
}

function argumentOf(filter: GoroutineFilter): string {
  if (filter.kind === 'channel') return filter.expression;
  if (filter.kind !== 'label') return filter.text ?? '';
  return filter.text === undefined ? filter.key : `${filter.key}=${filter.text}`;
}
