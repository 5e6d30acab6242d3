// The ways to let the program run.

import type { Direction } from '../../engine/engine.js';
import { PlainResults } from '../../session/plain/values.js';
import type { RunResult } from '../../session/run-control.js';
import type { Session } from '../../session/session.js';
import type { CallResult, Exit, Hit, Stop, Value } from '../data.js';
import { ExitedError, UnexpectedStopError } from '../errors.js';
import type { WaitOptions } from '../options.js';
import type {
  BreakOptions,
  CallOptions,
  RunOptions,
  StepOptions,
  TraceOptions,
} from '../session.js';
import { BreakpointSet } from './breakpoints.js';
import type { Driver } from './driver.js';
import { checkExpression, frameOf, limitOf, readValues } from './inspection.js';
import type { Markers } from './markers.js';
import { MESSAGE_LIMITS } from './stops.js';
import { describeOutcome, toPublicError } from './translation.js';

function directionOf({ backward }: RunOptions): Direction {
  return backward ? 'backward' : 'forward';
}

export function unexpected(outcome: Stop | Exit, wanted: string): Error {
  const message = `the program ${describeOutcome(outcome)} before ${wanted}`;
  return outcome.state === 'exited'
    ? new ExitedError(message, outcome)
    : new UnexpectedStopError(message, outcome);
}

export class Running {
  constructor(
    private readonly core: Session,
    private readonly driver: Driver,
    private readonly markers: Markers,
  ) {}

  async continue(options: RunOptions, action = 'continue'): Promise<Stop | Exit> {
    return (await this.driver.run(options, action, { start: () => this.resume(options) })).outcome;
  }

  async step(kind: 'next' | 'step' | 'stepout', options: StepOptions): Promise<Stop | Exit> {
    const { core } = this;
    const { goroutine } = frameOf(options);
    const { outcome } = await this.driver.run(options, kind, {
      prepare: async () => (goroutine ? core.goroutines.select(goroutine) : undefined),
      start: () => core.run.step(kind, { direction: directionOf(options) }),
    });
    return outcome;
  }

  async to(location: string, options: RunOptions & BreakOptions): Promise<Stop> {
    const goal = new BreakpointSet(this.core, this.markers);
    const { outcome, hits } = await this.driver.run(options, `running to ${location}`, {
      prepare: () => goal.addOrBorrow([location], options.condition),
      start: () => this.resume(options),
      tidy: () => goal.clear(),
    });
    const isSound = outcome.state === 'stopped' && outcome.reason !== 'condition-error';
    if (isSound && goal.isAmong(hits)) return outcome;
    throw unexpected(outcome, `it reached ${location}`);
  }

  async toExit(wait: WaitOptions): Promise<Exit> {
    const outcome = await this.continue(wait, 'running to the exit');
    if (outcome.state === 'exited') return outcome;
    throw unexpected(outcome, 'it exited');
  }

  async call(expression: string, options: CallOptions): Promise<CallResult> {
    const observer = new PlainResults(limitOf(options));
    const { outcome } = await this.driver.run(options, `calling ${expression}`, {
      start: () =>
        this.core.run.call(checkExpression(expression), {
          ...frameOf(options),
          unsafe: options.unsafe,
          resultLimits: MESSAGE_LIMITS,
          observer,
        }),
    });
    // The stop may be the end of an earlier call.
    if (outcome.state === 'exited' || !observer.hasEnded)
      throw unexpected(outcome, `${expression} returned`);
    if (observer.failure) throw toPublicError(observer.failure);
    const panic = outcome.reason === 'call' ? outcome.message : undefined;
    return { results: observer.values, ...(panic !== undefined && { panic }) };
  }

  async *trace(locations: readonly string[], options: TraceOptions): AsyncGenerator<Hit> {
    const { core, driver } = this;
    const { values: expressions = [], condition } = options;
    const action = `tracing ${locations.join(', ')}`;
    const points = new BreakpointSet(core, this.markers);
    const { pauses } = driver;
    let placing: Promise<void> | undefined;
    const plan = {
      prepare: () => {
        placing ??= points.addOrBorrow(locations, condition);
        return placing;
      },
      start: () => this.resume(options),
    };
    try {
      for (;;) {
        const { outcome, hits } = await driver.run(options, action, plan);
        if (outcome.state === 'exited' || ['pause', 'recording-edge'].includes(outcome.reason))
          return;
        if (outcome.reason === 'condition-error' || !points.isAmong(hits))
          throw unexpected(outcome, 'the next hit');
        const read = (signal: AbortSignal): Promise<Value[]> =>
          readValues(core, expressions, { signal });
        const values = expressions.length > 0 ? await driver.hold(options, action, read) : [];
        yield { ...outcome, values };
        if (driver.whyClosed || core.hasExited || driver.pauses !== pauses) return;
      }
    } finally {
      // Not awaited: later requests queue behind it, and a silent stub must not hold the loop.
      points
        .handle(driver)
        .clear()
        .catch(() => {});
    }
  }

  /** A step that some other stop cut short is over. */
  private resume(options: RunOptions): Promise<RunResult> {
    this.core.run.cancelStep();
    return this.core.run.continue({ direction: directionOf(options) });
  }
}
