// Locations, stacks, threads and goroutines, to the wire and back.

import type { GoroutineProperty } from '../../session/goroutine-query.js';
import type { GoroutineInfo, ThreadInfo } from '../../session/goroutines.js';
import type { Location } from '../../session/locations.js';
import type { StackFrame, StackTrace } from '../../session/stacks.js';
import { memoized } from '../../support/collections.js';
import type { Sparse } from './schema.js';
import type * as wire from './types.js';
import { variableFromWire, variableToWire } from './variables.js';

export const STACK_OPTIONS = { defers: 1, simple: 2, fromg: 4, normal: 0 } as const;

/** What goroutines are filtered and grouped by, at the index that the wire gives it. */
export const GOROUTINE_FIELDS = [
  'none',
  'current',
  'user-location',
  'go',
  'start',
  'label',
  'running',
  'user',
  'channel',
] as const;

export function goroutineFieldToWire(property: GoroutineProperty | { kind: 'channel' }): number {
  if (property.kind !== 'location') return GOROUTINE_FIELDS.indexOf(property.kind);
  return GOROUTINE_FIELDS.indexOf(
    property.location === 'user' ? 'user-location' : property.location,
  );
}

export function locationToWire(location: Location): Sparse<wire.Place> {
  const {
    pc,
    file,
    line,
    functionName: name,
    functionEntry: value,
    isOptimized: optimized,
  } = location;
  return { pc, file, line, function: name ? { name, value, optimized } : null };
}

export function locationFromWire({ pc, file, line, function: fn }: wire.Place): Location {
  return {
    pc,
    file,
    line,
    functionName: fn?.name ?? '',
    functionEntry: fn?.value,
    isOptimized: fn?.optimized ?? false,
  };
}

export function stackToWire({
  frames,
  isTruncated,
  error,
}: StackTrace<Location & Partial<StackFrame>>): Sparse<wire.Stackframe>[] {
  const sent = frames.map((frame, index) => ({
    ...locationToWire(frame),
    Locals: frame.locals?.map(variableToWire),
    Arguments: frame.arguments?.map(variableToWire),
    FrameOffset: BigInt.asIntN(64, frame.frameOffset ?? 0n),
    FramePointerOffset: BigInt.asIntN(64, frame.framePointerOffset ?? 0n),
    Defers: frame.defers?.map(({ called, statement, sp, unreadable }) => ({
      DeferredLoc: locationToWire(called),
      DeferLoc: locationToWire(statement),
      SP: sp,
      Unreadable: unreadable,
    })),
    Bottom: index === frames.length - 1 && !isTruncated && !error,
    SondeInlined: frame.isInlined || undefined,
  }));
  return error ? [...sent, { Err: error, Bottom: true }] : sent;
}

export function stackFromWire(sent: readonly wire.Stackframe[]): StackTrace {
  const frames = sent
    .filter(({ Err }) => !Err)
    .map((frame) => ({
      ...locationFromWire(frame),
      isInlined: frame.SondeInlined ?? false,
      frameOffset: frame.FrameOffset,
      framePointerOffset: frame.FramePointerOffset,
      arguments: frame.Arguments.map(variableFromWire),
      locals: frame.Locals.map(variableFromWire),
      defers: frame.Defers.map(({ DeferredLoc, DeferLoc, SP, Unreadable }) => ({
        called: locationFromWire(DeferredLoc),
        statement: locationFromWire(DeferLoc),
        sp: SP,
        unreadable: Unreadable || undefined,
      })),
    }));
  const last = sent.at(-1);
  return {
    frames,
    isTruncated: !!last && !last.Bottom && !last.Err,
    error: last?.Err || undefined,
  };
}

export function threadToWire({ id, goroutine, location }: ThreadInfo): Sparse<wire.Thread> {
  return { id, ...locationToWire(location), goroutineID: goroutine };
}

export function threadFromWire(thread: wire.Thread): ThreadInfo {
  return {
    id: thread.id,
    goroutine: Number(thread.goroutineID) || undefined,
    location: locationFromWire(thread),
  };
}

/** A crowd has few locations, and the writer knows one again only if it is the same object. */
const sharedLocation = memoized(locationToWire);

export function goroutineToWire(goroutine: GoroutineInfo): Sparse<wire.Goroutine> {
  const { id, status, waitSince, unreadable } = goroutine;
  return {
    id,
    status,
    waitSince,
    unreadable,
    currentLoc: sharedLocation(goroutine.current),
    userCurrentLoc: sharedLocation(goroutine.user),
    goStatementLoc: sharedLocation(goroutine.go),
    startLoc: sharedLocation(goroutine.start),
    threadID: goroutine.thread,
    waitReason: goroutine.waitReasonCode,
    labels: goroutine.labels?.size ? Object.fromEntries(goroutine.labels) : undefined,
    SondeWaitReason: goroutine.waitReason,
  };
}

export function goroutineFromWire(sent: wire.Goroutine): GoroutineInfo {
  return {
    id: Number(sent.id),
    thread: sent.threadID || undefined,
    status: Number(sent.status),
    waitReason: sent.SondeWaitReason,
    waitReasonCode: Number(sent.waitReason),
    waitSince: sent.waitSince,
    current: locationFromWire(sent.currentLoc),
    user: locationFromWire(sent.userCurrentLoc),
    go: locationFromWire(sent.goStatementLoc),
    start: locationFromWire(sent.startLoc),
    labels: new Map(Object.entries(sent.labels)),
    unreadable: sent.unreadable || undefined,
  };
}
