// Runs a program to its end with nobody at the prompt, and examines it if it fails.

import { type ExitStatus, failureMessage, ignoreFailure } from '../../support/errors.js';
import type { RunOptions } from '../run-control.js';
import type { Session } from '../session.js';
import type { Stopped } from '../stops.js';
import { type Autopsy, examine, type Occasion } from './autopsy.js';

export interface SupervisionOptions {
  readonly timeoutMs?: number;
  /** Where to write a core if it fails. */
  readonly dumpPath?: string;
  /** Keeps the debugger on it all the time. */
  readonly isTraced?: boolean;
}

export interface Outcome {
  /** Missing if it did not end by itself. */
  readonly exit?: ExitStatus;
  readonly autopsy?: Autopsy;
  /** Until it ended, or was found to have failed. */
  readonly durationMs: number;
  readonly dumpPath?: string;
  /** What could not be done. */
  readonly warnings: readonly string[];
}

const DYING_OF_SIGNAL = 'runtime.dieFromSignal';
/** With the built-in breakpoints, every way to die. A program that lives never comes here. */
const LAST_STOPS = ['runtime.startpanic_m', DYING_OF_SIGNAL];
/** SIGINT and SIGPIPE are how a user and a pipeline say that they have had enough. */
const QUIET_SIGNALS = ['2', '13'];

export class Supervisor {
  private isOverdue = false;

  constructor(
    private readonly session: Session,
    private readonly options: SupervisionOptions,
  ) {}

  async run(): Promise<Outcome> {
    const { session } = this;
    for (const location of LAST_STOPS)
      await session.breakpoints.set({ location }).catch(ignoreFailure);
    const started = performance.now();
    const end = await this.runToEnd(!this.options.isTraced);
    const durationMs = performance.now() - started;
    if (typeof end !== 'string') return { exit: end, durationMs, warnings: [] };

    const warnings: string[] = [];
    const warn = (error: unknown): undefined => void warnings.push(failureMessage(error));
    const autopsy = await examine(session, end, warn);
    const path = this.options.dumpPath;
    const dumpPath = path && (await session.dumps.write(path).then(() => path, warn));
    const exit = end === 'timeout' || end === 'trap' ? undefined : await this.letDie();
    return { exit, autopsy, durationMs, dumpPath, warnings };
  }

  /** So that it prints what it would have printed, and chooses its own status. */
  private async letDie(): Promise<ExitStatus | undefined> {
    const { breakpoints } = this.session;
    for (const { id } of breakpoints.list()) await breakpoints.change(id, { isEnabled: false });
    const end = await this.runToEnd();
    return typeof end === 'string' ? undefined : end;
  }

  private async runToEnd(startsUntraced = false): Promise<ExitStatus | Occasion> {
    const { run } = this.session;
    const { timeoutMs } = this.options;
    const expire = (): void => {
      this.isOverdue = true;
      run.interrupt();
    };
    this.isOverdue = false;
    const timer = timeoutMs ? setTimeout(expire, timeoutMs) : undefined;
    try {
      for (let options: RunOptions = { startsUntraced }; ; options = {}) {
        const result = await run.continue(options);
        if (result.state === 'exited') return result.status;
        const occasion = await this.occasionOf(result);
        if (occasion) return occasion;
        if (this.isOverdue) return 'timeout';
      }
    } finally {
      clearTimeout(timer);
    }
  }

  private async occasionOf({ hits, reasons, location }: Stopped): Promise<Occasion | undefined> {
    if (reasons.includes('hardcoded-breakpoint')) return 'trap';
    if (hits.length === 0) return undefined;
    if (location.functionName !== DYING_OF_SIGNAL) return 'crash';
    const signal = await this.session.variables.evaluate('sig').catch(ignoreFailure);
    return !signal || QUIET_SIGNALS.includes(signal.value) ? undefined : 'ending-signal';
  }
}
