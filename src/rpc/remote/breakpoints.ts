import { LocationNotFoundError } from '../../engine/breakpoints/location-specs.js';
import type {
  BreakpointChanges,
  BreakpointInfo,
  BreakpointRequest,
} from '../../session/breakpoints.js';
import type { FrameReference } from '../../session/context.js';
import type { Debugger } from '../../session/debugger.js';
import { failureMessage, SondeError } from '../../support/errors.js';
import { ACCESSES, breakpointFromWire, changesToWire } from '../wire/breakpoints.js';
import type { Sparse } from '../wire/schema.js';
import type * as wire from '../wire/types.js';
import { scopeToWire } from '../wire/variables.js';
import { type Peer, requireSonde } from './peer.js';

export function remoteBreakpoints(peer: Peer): Debugger['breakpoints'] {
  const { client } = peer;
  const select = (which: number | string): { Id?: number; Name?: string } =>
    /^-?\d{1,15}$/.test(String(which)) ? { Id: Number(which) } : { Name: String(which) };
  const fetch = async (which: number | string): Promise<wire.Breakpoint> =>
    (await client.ask('GetBreakpoint', select(which))).Breakpoint;
  const clear = async (which: number | string): Promise<BreakpointInfo> =>
    breakpointFromWire((await client.ask('ClearBreakpoint', select(which))).Breakpoint);
  const list = async (): Promise<BreakpointInfo[]> =>
    (await client.ask('ListBreakpoints')).Breakpoints.map(breakpointFromWire).sort(
      (left, right) => left.id - right.id,
    );
  const settingsOf = (changes: BreakpointChanges): Sparse<wire.Breakpoint> => {
    const { traceDepth = 1 } = changes;
    if (traceDepth > 1) requireSonde(peer, 'tracing of nested calls');
    return changesToWire({ ...changes, traceDepth });
  };
  const find = async (
    Loc: string,
    from?: FrameReference,
  ): Promise<{ addresses: bigint[]; pids: number[]; spec: string }[]> => {
    const { Locations, SubstituteLocExpr } = await client
      .ask('FindLocation', { Scope: scopeToWire(from), Loc: Loc || '+0' })
      .catch((error: unknown) => {
        const message = failureMessage(error);
        throw /^location ".*" not found|^no function matches/.test(message)
          ? new LocationNotFoundError(message)
          : error;
      });
    return Locations.map(({ pc, pcs, pcpids }) => ({
      addresses: pcs.length > 0 ? pcs : [pc],
      pids: pcpids,
      spec: SubstituteLocExpr || Loc,
    }));
  };

  async function set(request: BreakpointRequest): Promise<BreakpointInfo[]> {
    const { location, from, name, waits: Suspended } = request;
    const places = await find(location, from).catch((error: unknown) => {
      if (Suspended && error instanceof LocationNotFoundError)
        return [{ addresses: [], pids: [], spec: location }];
      throw error;
    });
    if (name && places.length > 1)
      throw new SondeError(
        `${location} matches ${places.length} functions, which cannot share a name`,
      );
    const created: BreakpointInfo[] = [];
    let problem = `${location} matches nothing`;
    for (const { addresses: addrs, pids: addrpid, spec: LocExpr } of places) {
      const Breakpoint = { ...settingsOf(request), addrs, addrpid };
      try {
        created.push(
          breakpointFromWire(
            (await client.ask('CreateBreakpoint', { Breakpoint, LocExpr, Suspended })).Breakpoint,
          ),
        );
      } catch (error) {
        problem = failureMessage(error);
      }
    }
    if (created.length === 0) throw new SondeError(problem);
    return created;
  }

  return {
    set,
    list,
    clear,
    get: async (which) => breakpointFromWire(await fetch(which)),
    canWait: async () =>
      (await client.ask('FollowExecEnabled')).Enabled ||
      (await client.ask('ListDynamicLibraries')).List.length > 0,
    watch: async (Expr, access, at) =>
      breakpointFromWire(
        await client.ask('CreateWatchpoint', {
          Scope: scopeToWire(at),
          Expr,
          Type: ACCESSES.indexOf(access),
        }),
      ),
    async change(which, changes) {
      const old = await fetch(which);
      await client.ask('AmendBreakpoint', { Breakpoint: { ...old, ...settingsOf(changes) } });
      return breakpointFromWire(await fetch(old.id));
    },
    async clearAll(location) {
      const addresses = location ? (await find(location)).flatMap((place) => place.addresses) : [];
      const doomed = (await list()).filter(
        ({ id, sites }) =>
          id > 0 && (!location || sites.some(({ address }) => addresses.includes(address))),
      );
      return Promise.all(doomed.map(({ id }) => clear(id)));
    },
  };
}
