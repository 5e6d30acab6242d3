import { rangeToWatch } from '../engine/breakpoints/watch.js';
import { isAmidStatement, WriteSearch } from '../engine/reverse/write-search.js';
import { evaluateToValue } from '../expression/evaluate.js';
import { parseExpression } from '../expression/parser.js';
import { isPrivateRuntime } from '../goruntime/names.js';
import { frameAt, userFrame } from '../goruntime/stack.js';
import { SondeError } from '../support/errors.js';
import type { Checkpoint, Destination } from '../target/target.js';
import { Loader } from '../values/load.js';
import { valueAt } from '../values/value.js';
import { FULL_LIMITS, type Variable } from '../values/variable.js';
import type { FrameReference, SessionContext } from './context.js';
import type { RunControl, RunResult } from './run-control.js';

export interface Recording {
  /** Where rr keeps it. */
  readonly directory?: string;
}

export interface Origin {
  readonly result: RunResult;
  /**
   * `write`: the program is just before it. `call`: the value is in a frame, and is as old as that.
   * Missing when the history, or the user's patience, ran out first.
   */
  readonly outcome?: 'write' | 'call';
  /** What the write replaced. */
  readonly before?: Variable;
  readonly after: Variable;
}

const BACKWARD = { direction: 'backward' } as const;
/** The stores of one assignment are never further apart, in instructions. */
const LONGEST_ASSIGNMENT = 16;

/** The program's past, whether rr or the recorder keeps it. */
export class History {
  constructor(
    private readonly context: SessionContext,
    private readonly run: RunControl,
  ) {}

  /** Undefined when there is no past to go to. */
  recording(): Recording | undefined {
    const { engine } = this.context;
    const reverse = engine.exitStatus ? undefined : engine.execution.reverse;
    return reverse && { directory: reverse.directory };
  }

  async position(): Promise<string | undefined> {
    return this.recording() && this.context.reverse().position();
  }

  async addCheckpoint(label = ''): Promise<Checkpoint> {
    const { context } = this;
    const reverse = context.reverse();
    const { name, file, line } = await frameAt(context.debuggee.runtime, await context.owner(), 0);
    return reverse.addCheckpoint(label || `${name || '???'}() ${file}:${line}`);
  }

  checkpoints(): Promise<Checkpoint[]> {
    return this.context.reverse().checkpoints();
  }

  clearCheckpoint(id: number): Promise<void> {
    return this.context.reverse().removeCheckpoint(id);
  }

  /** Runs back to the write that gave the expression its value. Breakpoints do not stop it. */
  async origin(expression: string, at?: FrameReference): Promise<Origin> {
    const { context } = this;
    context.reverse();
    const { debuggee } = context;
    const value = await evaluateToValue(await context.scope(at), parseExpression(expression));
    const range = rangeToWatch(expression, value);
    const load = (address: bigint): Promise<Variable> =>
      new Loader(debuggee.runtime, FULL_LIMITS, context.viewer).load(expression, {
        ...valueAt(value.heap, value.type, address),
        bits: value.bits,
      });
    const after = await load(value.address);
    this.run.cancelStep();
    const search = await WriteSearch.begin(debuggee, context.engine.breakpoints, range);
    try {
      let result = await this.run.continue(BACKWARD);
      const endedWatches: string[] = [];
      while (result.state === 'stopped' && result.reasons.every((each) => each === 'watch-ended')) {
        endedWatches.push(...result.endedWatches);
        result = await this.run.continue(BACKWARD);
      }
      const { outcome } = search;
      if (outcome === 'write') result = (await this.leaveAssignment(range.size)) ?? result;
      if (result.state === 'stopped')
        result = { ...result, endedWatches: [...endedWatches, ...result.endedWatches] };
      const here = await load(search.address);
      // Even where the value is the same, what it points at need not be.
      return outcome === 'write'
        ? { result, outcome, before: here, after }
        : { result, outcome, after: here };
    } finally {
      await search.end();
    }
  }

  /** Goes to where the old value is still whole, and the code is the user's. */
  private async leaveAssignment(size: number): Promise<RunResult | undefined> {
    const { context, run } = this;
    const { debuggee } = context;
    const { runtime } = debuggee;
    const here = async () => frameAt(runtime, await context.owner(), 0);
    if (isPrivateRuntime((await here()).name)) {
      const user = await userFrame(runtime, await context.owner());
      return user && !isPrivateRuntime(user.name) ? run.step('stepout', BACKWARD) : undefined;
    }
    let result: RunResult | undefined;
    const limit = size > debuggee.target.arch.pointerSize ? LONGEST_ASSIGNMENT : 0;
    for (let count = 0; count < limit && (await isAmidStatement(debuggee, await here())); count++)
      result = await run.step('step-instruction', BACKWARD);
    return result;
  }
}

/** As `restart` takes it: nothing, a checkpoint such as `c2`, or an event's number. */
export function parseDestination(position: string): Destination {
  if (!position) return { kind: 'start' };
  if (/^c\d{1,9}$/.test(position)) return { kind: 'checkpoint', id: Number(position.slice(1)) };
  if (/^\d{1,15}$/.test(position)) return { kind: 'event', number: Number(position) };
  throw new SondeError(
    `"${position}" is neither a checkpoint, such as c1, nor an event's number; "restart -r" takes arguments`,
  );
}
