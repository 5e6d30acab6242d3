// Where a request puts its breakpoints, and where there can be none.

import {
  type Anchor,
  anchorAt,
  type Site,
  siteAt,
  sitesOf,
} from '../engine/breakpoints/anchors.js';
import { findAnchors, LocationNotFoundError } from '../engine/breakpoints/location-specs.js';
import { hex } from '../support/bytes.js';
import { ignoreFailure, SondeError } from '../support/errors.js';
import type { FrameReference, SessionContext } from './context.js';

export interface PlaceRequest {
  readonly location: string;
  /** Puts one breakpoint on just these. `location` then only helps to find them in another build. */
  readonly addresses?: readonly bigint[];
  /** What a relative location is relative to. */
  readonly from?: FrameReference;
  /** If the program has no such location, wait for a library or a child process that has. */
  readonly waits?: boolean;
}

/** The anchors of each breakpoint. It throws if there is to be none. */
export async function placesFor(
  context: SessionContext,
  request: PlaceRequest & { readonly name?: string },
): Promise<[Anchor, ...Anchor[]][]> {
  const { location, from, waits, name } = request;
  const [first, ...others] = await anchorsAtAddresses(context, request);
  if (first) {
    for (const anchor of [first, ...others]) {
      const problem = await problemWith(context, anchor, location);
      if (problem) throw new SondeError(problem);
    }
    return [[first, ...others]];
  }
  const anchors = await anchorsOf(context, location, from).catch((error: unknown): Anchor[] => {
    if (waits && error instanceof LocationNotFoundError)
      return [{ kind: 'waiting', spec: location }];
    throw error;
  });
  if (name && anchors.length > 1)
    throw new SondeError(
      `${location} matches ${anchors.length} functions, which cannot share a name`,
    );
  const problems = await Promise.all(anchors.map((each) => problemWith(context, each, location)));
  const usable = anchors.filter((_, index) => !problems[index]);
  if (usable.length === 0) throw new SondeError(problems[0]);
  return usable.map((anchor) => [anchor]);
}

export function anchorsOf(
  context: SessionContext,
  location: string,
  from?: FrameReference,
): Promise<Anchor[]> {
  return findAnchors(context.program, location, () => context.scope(from));
}

export function sharedSite(sites: readonly Site[], others: readonly Site[]): Site | undefined {
  return sites.find((site) => others.some(({ address }) => address === site.address));
}

/** One anchor in the source if that means the same addresses, since it outlives a rebuild. */
async function anchorsAtAddresses(
  context: SessionContext,
  { addresses = [], location, from }: PlaceRequest,
): Promise<Anchor[]> {
  const { program } = context;
  const wanted = new Set(addresses);
  if (addresses[0] === undefined) return [];
  const named = location ? await anchorsOf(context, location, from).catch(ignoreFailure) : [];
  const { file, line } = siteAt(program, addresses[0]);
  const same = [...(named ?? []), { kind: 'line', file, line } as const].find((anchor) => {
    const sites = sitesOf(program, anchor);
    return sites.length === wanted.size && sites.every(({ address }) => wanted.has(address));
  });
  return same ? [same] : [...wanted].map((address) => anchorAt(program, address));
}

async function problemWith(
  { debuggee, program, engine: { breakpoints: table } }: SessionContext,
  anchor: Anchor,
  location: string,
): Promise<string | undefined> {
  if (anchor.kind === 'waiting') return undefined;
  const sites = sitesOf(program, anchor);
  const [first] = sites;
  if (!first) {
    const place = anchor.kind === 'line' ? `${anchor.file}:${anchor.line}` : location;
    return `could not find statement at ${place}, please use a line with a statement`;
  }
  for (const other of table.all()) {
    const shared = other.id > 0 && sharedSite(sites, table.sitesIn(debuggee, other));
    if (shared)
      return `Breakpoint exists at ${shared.file}:${shared.line} at ${shared.address.toString(16)}`;
  }
  // A trap anywhere else would change the program's instructions or data.
  if (anchor.kind !== 'address') return undefined;
  const fn = program.functionAt(first.address);
  if (!fn) return `${hex(first.address)} is not in any function`;
  const starts = (await debuggee.instructionsOf(fn)).some(
    ({ address }) => address === first.address,
  );
  return starts
    ? undefined
    : `${hex(first.address)} is in the middle of an instruction; "disassemble" shows where they start`;
}
