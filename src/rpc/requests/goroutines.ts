// Goroutines, threads and their stacks.

import type { GoroutineFilter, GoroutineProperty } from '../../session/goroutine-query.js';
import { SondeError } from '../../support/errors.js';
import { method } from '../method.js';
import { readState } from '../state.js';
import {
  bool,
  int,
  int64,
  lazyMap,
  list,
  pointer,
  type Struct,
  string,
  struct,
} from '../wire/schema.js';
import { GOROUTINE_FIELDS, goroutineToWire, STACK_OPTIONS, stackToWire } from '../wire/stacks.js';
import { EvalScope, Goroutine, LoadConfig, Stackframe, Thread } from '../wire/types.js';
import { goroutineIdFromWire, limitsFromWire, scopeFromWire } from '../wire/variables.js';

const filterFields = { Kind: int, Negated: bool, Arg: string };

export const goroutineMethods = {
  ListGoroutines: method({
    args: {
      Start: int,
      Count: int,
      Filters: list(struct(filterFields)),
      GroupBy: int,
      GroupByKey: string,
      MaxGroupMembers: int,
      MaxGroups: int,
      EvalScope: pointer(EvalScope),
    },
    result: {
      Goroutines: list(Goroutine),
      Nextg: int,
      Groups: list(struct({ Name: string, Offset: int, Count: int, Total: int })),
      TooManyGroups: bool,
    },
    async run({ session }, args) {
      if (args.Start < 0 || args.Count < 0)
        throw new SondeError('Start and Count cannot be negative');
      const { goroutines, next, groups, hasMoreGroups } = await session.goroutines.list({
        start: args.Start,
        count: args.Count || undefined,
        filters: args.Filters.filter(({ Kind }) => Kind !== 0).map(filterOf),
        groupBy: args.GroupBy ? propertyOf(args.GroupBy, args.GroupByKey) : undefined,
        maxGroups: args.MaxGroups || undefined,
        maxGroupMembers: args.MaxGroupMembers,
        at: scopeFromWire(args.EvalScope),
        labels: true,
      });
      return {
        Goroutines: lazyMap(goroutines, goroutineToWire),
        Nextg: next ?? -1,
        Groups: groups.map(({ name, offset, count, total }) => ({
          Name: name,
          Offset: offset,
          Count: count,
          Total: total,
        })),
        TooManyGroups: hasMoreGroups,
      };
    },
  }),
  ListThreads: method({
    args: {},
    result: { Threads: list(Thread) },
    run: (served) => readState(served),
  }),
  GetThread: method({
    args: { Id: int },
    result: { Thread },
    async run(served, { Id }) {
      const { Threads = [] } = await readState(served);
      const found = [...Threads].find(({ id }) => id === Id);
      if (!found) throw new SondeError(`no thread with id ${Id}`);
      return { Thread: found };
    },
  }),
  Stacktrace: method({
    args: {
      Id: int64,
      Depth: int,
      Full: bool,
      Defers: bool,
      Opts: int,
      Cfg: pointer(LoadConfig),
      Skip: int,
    },
    result: { Locations: list(Stackframe) },
    async run({ session }, { Id, Depth, Full, Defers, Opts, Cfg, Skip }) {
      if (Depth < 0 || Skip < 0) throw new SondeError('Depth and Skip cannot be negative');
      const stack = await session.stacks.read({
        goroutine: goroutineIdFromWire(Id),
        depth: Depth + Skip,
        mode: (['fromg', 'simple'] as const).find((mode) => Opts & STACK_OPTIONS[mode]),
        defers: Defers || (Opts & STACK_OPTIONS.defers) !== 0,
        limits: Cfg || Full ? limitsFromWire(Cfg) : undefined,
        views: Cfg?.SondeViews,
      });
      return { Locations: stackToWire(stack).slice(Skip) };
    },
  }),
  Ancestors: method({
    args: { GoroutineID: int64, NumAncestors: int, Depth: int },
    result: { Ancestors: list(struct({ ID: int64, Stack: list(Stackframe), Unreadable: string })) },
    async run({ session }, { GoroutineID, NumAncestors: count, Depth: depth }) {
      const goroutine = goroutineIdFromWire(GoroutineID);
      const ancestors = await session.stacks.ancestors({ goroutine, count, depth });
      return {
        Ancestors: ancestors.map(({ id, stack }) => ({
          ID: id,
          Stack: stack.error ? [] : stackToWire(stack),
          Unreadable: stack.error,
        })),
      };
    },
  }),
};

function filterOf({ Kind, Negated: isNegated, Arg }: Struct<typeof filterFields>): GoroutineFilter {
  if (GOROUTINE_FIELDS[Kind] === 'channel') return { kind: 'channel', expression: Arg, isNegated };
  const [, key = Arg, value] = /^([^=]*)=(.*)$/s.exec(Arg) ?? [];
  const property = propertyOf(Kind, key);
  return { ...property, isNegated, text: property.kind === 'label' ? value : Arg };
}

function propertyOf(number: number, key: string): GoroutineProperty {
  const field = GOROUTINE_FIELDS[number];
  switch (field) {
    case 'current':
    case 'go':
    case 'start':
      return { kind: 'location', location: field };
    case 'user-location':
      return { kind: 'location', location: 'user' };
    case 'label':
      return { kind: field, key };
    case 'running':
    case 'user':
      return { kind: field };
    default:
      throw new SondeError(`${number} is not a field to filter or group goroutines by`);
  }
}
