import type { RunResult } from '../../session/run-control.js';
import type { Session } from '../../session/session.js';
import { ConnectionLostError, type ExitStatus, ProcessExitedError } from '../../support/errors.js';
import type { Exit, Stop } from '../data.js';
import { ClosedError, SondeError } from '../errors.js';
import type { WaitOptions } from '../options.js';
import { toStop } from './stops.js';
import { toExit } from './translation.js';
import { GRACE_MS, within } from './waiting.js';

interface RunPlan {
  prepare?(): Promise<void>;
  start(): Promise<RunResult>;
  /** Undoes `prepare`, however the run ends. */
  tidy?(): Promise<void>;
}

interface RunEnd {
  readonly outcome: Stop | Exit;
  /** The ids of the breakpoints that were hit. */
  readonly hits: readonly number[];
}

/** Gives requests their turns, so that one that was given up on cannot disturb the next. */
export class Driver {
  outcome: Stop | Exit | undefined;
  /** Set once no request can succeed. */
  whyClosed: string | undefined;
  /** Counted, since one may come between two runs of a trace. */
  pauses = 0;
  private finalExit: ExitStatus | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private current: { signal: AbortSignal; ended: Promise<unknown> } | undefined;

  constructor(
    private readonly core: Session,
    /** Its output comes by way of the stub, and so is not all here until that has ended. */
    private readonly isRelayed: boolean,
    /** Hears of the end of each run, and of the stub's loss. */
    private readonly onRest: () => void,
  ) {}

  get isRunning(): boolean {
    return this.current !== undefined;
  }

  /** Does `work` with the program standing still. One that was running then carries on. */
  hold<T>(
    wait: WaitOptions,
    action: string,
    work: (signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    return within(wait, action, (signal) =>
      this.inTurn(signal, () => this.core.run.meanwhile(() => work(signal))),
    );
  }

  /** When the wait ends, the program is paused. A stop that comes first is never lost to that. */
  run(wait: WaitOptions, action: string, plan: RunPlan): Promise<RunEnd> {
    const begin = async (signal: AbortSignal): Promise<{ ended: Promise<RunEnd> }> => {
      if (this.current?.signal.aborted) await this.current.ended;
      if (this.current) throw new SondeError('the program is running already; pause() it first');
      await plan.prepare?.();
      const ended = this.follow(plan, signal).finally(() => {
        this.current = undefined;
        this.onRest();
      });
      this.current = { signal, ended: ended.catch(() => {}) };
      return { ended };
    };
    const work = async (signal: AbortSignal): Promise<RunEnd> => {
      const end = await (await this.inTurn(signal, () => begin(signal))).ended;
      if (end.outcome.state === 'stopped' && end.outcome.reason === 'pause')
        signal.throwIfAborted();
      return end;
    };
    return within(wait, action, work, GRACE_MS);
  }

  pause(wait: WaitOptions): Promise<void> {
    this.pauses++;
    return within(wait, 'pause', (signal) =>
      this.inTurn(signal, async () => {
        this.core.run.interrupt();
        await this.current?.ended;
      }),
    );
  }

  private async follow(plan: RunPlan, signal: AbortSignal): Promise<RunEnd> {
    const { core } = this;
    const interrupt = (): void => core.run.interrupt();
    const before = this.outcome;
    this.outcome = undefined;
    signal.addEventListener('abort', interrupt);
    try {
      signal.throwIfAborted();
      const result = await plan.start();
      if (result.state === 'exited') {
        if (this.isRelayed) await this.endStub(result.status);
        this.outcome = toExit(result.status);
        return { outcome: this.outcome, hits: [] };
      }
      this.outcome = await toStop(core, result);
      return { outcome: this.outcome, hits: result.hits.map(({ breakpoint }) => breakpoint.id) };
    } catch (error) {
      this.outcome = before;
      throw this.noting(error);
    } finally {
      signal.removeEventListener('abort', interrupt);
      if (!this.whyClosed) await plan.tidy?.();
    }
  }

  private async endStub(exit: ExitStatus): Promise<void> {
    this.finalExit = exit;
    // Whoever closes the session hears of a failure.
    await this.core.close().catch(() => {});
  }

  private inTurn<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    const done = this.queue
      .then(() => {
        signal.throwIfAborted();
        if (this.whyClosed) throw new ClosedError(this.whyClosed);
        return work();
      })
      .catch((error: unknown) => Promise.reject(this.noting(error)));
    this.queue = done.catch(() => {});
    return done;
  }

  /** Whatever fails once the session has ended, fails for that reason. */
  private noting(error: unknown): unknown {
    if (error instanceof ConnectionLostError && !this.whyClosed) {
      this.whyClosed = error.message;
      this.onRest();
    }
    if (this.whyClosed) return new ClosedError(this.whyClosed);
    return this.finalExit ? new ProcessExitedError(this.finalExit) : error;
  }
}
