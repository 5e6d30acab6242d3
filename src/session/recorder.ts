import { guideTo } from '../engine/recorder-guide.js';
import { SondeError } from '../support/errors.js';
import { type Extent, recorderOf } from '../target/recorder/recorder.js';
import type { SessionContext } from './context.js';
import type { RunControl } from './run-control.js';

export interface RecorderStatus extends Extent {
  readonly isRunning: boolean;
}

export interface RecordOptions {
  /** The most memory for the history, in bytes. */
  readonly limit?: number;
}

const DEFAULT_LIMIT = 256 << 20;
const MAX_LIMIT = 2 ** 31;

/** Gives a live process a history to go back in. */
export class Recorder {
  constructor(
    private readonly context: SessionContext,
    private readonly run: RunControl,
  ) {}

  /** Undefined unless it is recording. It answers while the program runs, too. */
  status(): RecorderStatus | undefined {
    const { engine, isRunning } = this.context;
    const extent = recorderOf(engine.execution)?.extent;
    return extent && { ...extent, isRunning };
  }

  async start({ limit = DEFAULT_LIMIT }: RecordOptions = {}): Promise<void> {
    const { engine, thread } = this.context;
    const debuggee = this.context.runnable();
    const recorder = recorderOf(engine.execution);
    if (!recorder) throw new SondeError('this is a recording already; "rewind" goes back in it');
    if (recorder.extent) throw new SondeError('already recording; "record stop" ends it');
    if (!(limit > 0 && limit <= MAX_LIMIT))
      throw new SondeError(`the limit must be above 0, and at most ${MAX_LIMIT / 2 ** 20} MiB`);
    if (engine.processes.all().length > 1)
      throw new SondeError('cannot record while several processes are being debugged');
    if (engine.calls.isAnyInFlight)
      throw new SondeError('cannot record during a call; "continue" finishes it');
    // This says what is wrong with a stripped binary.
    debuggee.runtime.type('runtime.m');
    await recorder.start({ target: debuggee.target, thread }, guideTo(debuggee), limit);
  }

  /** Returns to the present, and drops the history. */
  async stop(): Promise<void> {
    const { context, run } = this;
    const debuggee = context.stopped();
    const recorder = recorderOf(context.engine.execution);
    if (!recorder?.extent) throw new SondeError('not recording; "record" starts it');
    const { position, end } = recorder.extent;
    if (position < end) {
      const { thread } = await context.engine.jumpTo({ kind: 'event', number: end });
      context.select(debuggee, thread);
      run.lastStop = undefined;
    }
    await recorder.stop();
    run.lastStop &&= { ...run.lastStop, when: undefined };
  }
}
