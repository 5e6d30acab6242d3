// Breakpoints, watchpoints, and finding the places for them.

import type { BreakpointInfo, BreakpointRequest } from '../../session/breakpoints.js';
import { SondeError } from '../../support/errors.js';
import { toBinaryLocation } from '../../support/path-rules.js';
import { method } from '../method.js';
import type { Served } from '../served.js';
import { ACCESSES, changesFromWire } from '../wire/breakpoints.js';
import { bool, int, list, string, uint64 } from '../wire/schema.js';
import { locationToWire } from '../wire/stacks.js';
import { Breakpoint, breakpointFields, EvalScope, Location, PathRules } from '../wire/types.js';
import { scopeFromWire } from '../wire/variables.js';

const BY_ID_OR_NAME = { Id: int, Name: string };

export const breakpointMethods = {
  CreateBreakpoint: method({
    args: { Breakpoint, LocExpr: string, SubstitutePathRules: PathRules, Suspended: bool },
    result: { Breakpoint },
    async run(served, { Breakpoint: sent, LocExpr, SubstitutePathRules, Suspended: waits }) {
      const { breakpoints } = served.session;
      const request = {
        ...changesFromWire(sent),
        ...placeOf(sent, inBinary(served, LocExpr, SubstitutePathRules)),
        waits,
      };
      const [created, ...others] = await breakpoints.set(request);
      if (!created || others.length > 0) {
        for (const { id } of created ? [created, ...others] : []) await breakpoints.clear(id);
        throw new SondeError(`${request.location} is several places; FindLocation lists them`);
      }
      served.sentBreakpoints.set(created.id, sent);
      return { Breakpoint: served.breakpointToWire(created) };
    },
  }),
  CreateWatchpoint: method({
    args: { Scope: EvalScope, Expr: string, Type: int },
    result: breakpointFields,
    async run(served, { Scope, Expr, Type }) {
      const access = ACCESSES[Type];
      if (!access) throw new SondeError('Type must be 1 for reads, 2 for writes or 3 for both');
      return served.breakpointToWire(
        await served.session.breakpoints.watch(Expr, access, scopeFromWire(Scope)),
      );
    },
  }),
  AmendBreakpoint: method({
    args: { Breakpoint },
    result: {},
    async run(served, { Breakpoint: sent }) {
      const { id } = find(served, { Id: sent.id, Name: '' });
      await served.session.breakpoints.change(id, changesFromWire(sent));
      served.sentBreakpoints.set(id, sent);
      return {};
    },
  }),
  GetBreakpoint: method({
    args: BY_ID_OR_NAME,
    result: { Breakpoint },
    run: (served, which) => ({ Breakpoint: served.breakpointToWire(find(served, which)) }),
  }),
  ToggleBreakpoint: method({
    args: BY_ID_OR_NAME,
    result: { Breakpoint },
    async run(served, which) {
      const { id, isEnabled } = find(served, which);
      const changed = await served.session.breakpoints.change(id, { isEnabled: !isEnabled });
      return { Breakpoint: served.breakpointToWire(changed) };
    },
  }),
  ClearBreakpoint: method({
    args: BY_ID_OR_NAME,
    result: { Breakpoint },
    async run(served, which) {
      const cleared = await served.session.breakpoints.clear(find(served, which).id);
      const sent = served.breakpointToWire(cleared);
      served.sentBreakpoints.delete(cleared.id);
      return { Breakpoint: sent };
    },
  }),
  ListBreakpoints: method({
    args: { All: bool },
    result: { Breakpoints: list(Breakpoint) },
    run: (served) => ({
      Breakpoints: served.session.breakpoints.list().map((each) => served.breakpointToWire(each)),
    }),
  }),
  FindLocation: method({
    args: {
      Scope: EvalScope,
      Loc: string,
      IncludeNonExecutableLines: bool,
      SubstitutePathRules: PathRules,
    },
    result: { Locations: list(Location), SubstituteLocExpr: string },
    async run(served, { Scope, Loc, IncludeNonExecutableLines, SubstitutePathRules }) {
      const { session } = served;
      const all = await session.breakpoints.resolve(
        inBinary(served, Loc, SubstitutePathRules),
        scopeFromWire(Scope),
      );
      const found = all.filter(
        ({ addresses, file }) => addresses.length > 0 || (IncludeNonExecutableLines && file),
      );
      if (found.length === 0) {
        const place = all[0]?.file ? `${all[0].file}:${all[0].line}` : Loc;
        throw new SondeError(
          `could not find statement at ${place}, please use a line with a statement`,
        );
      }
      return {
        Locations: found.map((location) => ({
          ...locationToWire(location),
          pcs: location.addresses,
          pcpids: location.addresses.map(() => session.pid),
        })),
        // What is relative to the current line would mean another place later.
        SubstituteLocExpr: /^[+-]?\d*$/.test(Loc) ? `${found[0]?.file}:${found[0]?.line}` : '',
      };
    },
  }),
  FunctionReturnLocations: method({
    args: { FnName: string },
    result: { Addrs: list(uint64) },
    run: async ({ session }, { FnName }) => ({
      Addrs: await session.facts.returnAddresses(FnName),
    }),
  }),
};

function find({ session }: Served, { Id, Name }: { Id: number; Name: string }): BreakpointInfo {
  const found = session.breakpoints
    .list()
    .find(({ id, name }) => (Name ? name === Name : id === Id));
  if (found) return found;
  throw new SondeError(`no breakpoint with ${Name ? `name ${Name}` : `id ${Id}`}`);
}

function inBinary({ session }: Served, location: string, pairs: readonly string[][]): string {
  const rules = pairs.map(([from = '', to = '']) => ({ from, to }));
  return rules.length > 0 ? toBinaryLocation(location, rules, session.symbols.sources()) : location;
}

/** The first way of naming a place that the request uses, in Delve's order. */
function placeOf(
  sent: Breakpoint,
  expression: string,
): Pick<BreakpointRequest, 'location' | 'addresses'> {
  const { traceReturn, file, line, functionName, addrs, addr } = sent;
  if (!traceReturn && file) return { location: `${file}:${line}` };
  if (!traceReturn && functionName)
    return { location: line > 0 ? `${functionName}:${line}` : functionName };
  const addresses = addrs.length > 0 ? addrs : addr ? [addr] : [];
  if (addresses.length > 0 || expression) return { location: expression, addresses };
  throw new SondeError('a breakpoint needs a file and line, a functionName, addrs or a LocExpr');
}
