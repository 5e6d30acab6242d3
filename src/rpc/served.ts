import { EventEmitter, once } from 'node:events';
import type { BreakpointInfo } from '../session/breakpoints.js';
import type { Session } from '../session/session.js';
import { breakpointToWire, detailFromWire } from './wire/breakpoints.js';
import type { Sparse } from './wire/schema.js';
import type * as wire from './wire/types.js';

export interface ServeOptions {
  readonly isMulticlient?: boolean;
}

/** A session, with what the API remembers about it for all clients. */
export class Served {
  /** Breakpoints as clients last sent them, for the fields that mean nothing to the session. */
  readonly sentBreakpoints = new Map<number, wire.Breakpoint>();
  /** The halts that are waiting for their turn. */
  pendingHalts = 0;
  /** The commands that let the program run, whether under way or waiting for their turn. */
  pendingRuns = 0;
  private events: Sparse<wire.Event>[] = [];
  private readonly announcer = new EventEmitter<{ event: [] }>().setMaxListeners(0);
  private lastTurn: Promise<unknown> = Promise.resolve();

  constructor(
    readonly session: Session,
    readonly options: ServeOptions,
  ) {}

  /** Requests are served in order, so one that comes while the program runs waits for the stop. */
  inTurn<T>(work: () => T | Promise<T>): Promise<T> {
    const turn = this.lastTurn.then(work);
    this.lastTurn = turn.catch(() => {});
    return turn;
  }

  announce(event: Sparse<wire.Event>): void {
    this.events.push(event);
    this.announcer.emit('event');
  }

  forgetEvents(): void {
    this.events = [];
  }

  /** Waits for at least one. A client that has gone takes none. */
  async takeEvents(signal?: AbortSignal): Promise<Sparse<wire.Event>[]> {
    while (this.events.length === 0) await once(this.announcer, 'event', { signal });
    return this.events.splice(0);
  }

  breakpointToWire(breakpoint: BreakpointInfo): Sparse<wire.Breakpoint> {
    const own = breakpointToWire(breakpoint, this.session.pid);
    const sent = this.sentBreakpoints.get(breakpoint.id);
    if (!sent) return own;
    const { traceReturn, customCommands, RootFuncName, TraceFollowCalls } = sent;
    const { report } = breakpoint;
    return {
      ...own,
      traceReturn,
      customCommands,
      RootFuncName,
      TraceFollowCalls,
      ...(traceReturn && { continue: sent.continue }),
      ...(detailFromWire(sent.LoadArgs) === report.arguments && { LoadArgs: sent.LoadArgs }),
      ...(detailFromWire(sent.LoadLocals) === report.locals && { LoadLocals: sent.LoadLocals }),
    };
  }
}
