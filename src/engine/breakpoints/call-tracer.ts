import { bodyStart, type Func } from '../../binary/code.js';
import type { Frame } from '../../goruntime/frame.js';
import { isPrivateRuntime } from '../../goruntime/names.js';
import { getOrCreate } from '../../support/collections.js';
import { prepareResults, type ResultReader } from '../../values/results.js';
import type { Arrival } from '../arrival.js';
import type { Debuggee } from '../debuggee.js';
import { DEFER_RUNNERS, isWrapper } from '../stepping/function-roles.js';
import type { BreakpointCause } from '../stop.js';
import type { TrapGroup } from '../traps.js';
import type { Breakpoint } from './breakpoint.js';

interface OpenCall {
  /** Its frame's. */
  readonly offset: bigint;
  readonly readResults: ResultReader;
}

/**
 * Pairs a tracepoint's hits with their function's returns, and follows its calls to the wanted
 * depth. Callees get their traps when a traced call first comes near them.
 */
export class CallTracer {
  /** For each goroutine, its traced calls that have not returned. */
  private readonly openCalls = new Map<bigint, OpenCall[]>();
  private readonly watchedReturns = new Set<Func>();
  private readonly watchedCalls = new Set<Func>();
  private readonly watchedEntries = new Set<Func>();

  constructor(
    private readonly breakpoint: Breakpoint,
    private readonly debuggee: Debuggee,
    private readonly traps: TrapGroup,
    /** Says whether a function has a tracepoint of its own, which reports its calls. */
    private readonly isTracedItself: (fn: Func) => boolean,
  ) {}

  /** Notes a traced call, and returns its depth. */
  async enter(arrival: Arrival): Promise<number> {
    const frame = await arrival.frame();
    const open = await this.callsAround(arrival, frame);
    // An inlined call has no return instruction.
    if (!frame.fn || frame.inlined) return open.length + 1;
    open.push({ offset: frame.offset, readResults: await prepareResults(arrival.runtime, frame) });
    await this.watchReturns(frame.fn);
    if (open.length < this.breakpoint.settings.traceDepth) await this.watchCalls(frame.fn);
    return open.length;
  }

  private async watchReturns(fn: Func): Promise<void> {
    if (!addNew(this.watchedReturns, fn)) return;
    for (const { address, flow } of await this.debuggee.instructionsOf(fn)) {
      if (flow.kind === 'return') this.traps.at(address, (arrival) => this.onReturn(arrival));
    }
  }

  private async onReturn(arrival: Arrival): Promise<void> {
    const frame = await arrival.frame();
    const open = await this.callsAround(arrival, { offset: frame.offset - 1n });
    const call = open.at(-1);
    if (call?.offset !== frame.offset) return;
    arrival.causes.push({
      ...this.cause(open.length),
      results: call.readResults(frame, frame.cfa ?? 0n),
    });
    open.pop();
  }

  private async watchCalls(fn: Func): Promise<void> {
    if (!addNew(this.watchedCalls, fn)) return;
    for (const { address, flow } of await this.debuggee.instructionsOf(fn)) {
      if (flow.kind !== 'call' && flow.kind !== 'jump') continue;
      if (flow.target !== undefined) await this.watchCallee(flow.target);
      else if (flow.kind === 'call') {
        this.traps.at(
          address,
          (call) => void call.afterInstruction.push(({ pc }) => this.watchCallee(pc)),
        );
      }
    }
  }

  private async watchCallee(target: bigint): Promise<void> {
    const { debuggee } = this;
    const isEntry = debuggee.program.functionAt(target)?.entry === target;
    const fn = isEntry ? debuggee.calleeAt(target) : undefined;
    if (!fn?.isGo || this.isTracedItself(fn)) return;
    if (DEFER_RUNNERS.includes(fn.name)) return this.watchCalls(fn);
    if (isPrivateRuntime(fn.name) || !fn.name.includes('.')) return;
    if (isWrapper(fn)) return this.watchCalls(fn);
    if (addNew(this.watchedEntries, fn))
      this.traps.at(bodyStart(fn), (arrival) => this.onCallee(arrival));
  }

  private async onCallee(arrival: Arrival): Promise<void> {
    const { length } = await this.callsAround(arrival, await arrival.frame());
    const isReported = arrival.causes.some(({ kind }) => kind === 'breakpoint');
    if (length === 0 || length >= this.breakpoint.settings.traceDepth || isReported) return;
    arrival.causes.push(this.cause(await this.enter(arrival)));
  }

  /** The goroutine's open calls outside a frame. Those at or inside it were left by a panic. */
  private async callsAround(
    arrival: Arrival,
    { offset }: Pick<Frame, 'offset'>,
  ): Promise<OpenCall[]> {
    const { goroutine } = await arrival.owner();
    const open = getOrCreate(
      this.openCalls,
      goroutine?.record.address ?? BigInt(arrival.thread),
      () => [],
    );
    while ((open.at(-1)?.offset ?? offset + 1n) <= offset) open.pop();
    return open;
  }

  private cause(depth: number): BreakpointCause {
    return { kind: 'breakpoint', id: this.breakpoint.id, isTrace: true, depth };
  }
}

function addNew<T>(set: Set<T>, item: T): boolean {
  return !set.has(item) && set.add(item).has(item);
}
