import { constants } from 'node:os';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { describeCrash } from '../session/crash.js';
import type { Session } from '../session/session.js';
import type { Exited, Hit, Stopped } from '../session/stops.js';
import {
  ConnectionLostError,
  describeExit,
  type ExitStatus,
  failureMessage,
} from '../support/errors.js';
import { formatVariable } from '../values/format.js';
import type { BreakpointSets } from './breakpoint-sets.js';
import type { Connection } from './connection.js';
import { messageOf } from './errors.js';
import { type Exception, exceptionOf } from './exceptions.js';
import type { ProgramStreams } from './program-streams.js';

/** Stands for a thread that runs no goroutine, as at the program's entry. */
export const BARE_THREAD = 2 ** 31 - 1;

interface Audience {
  readonly connection: Connection;
  readonly streams: ProgramStreams;
  readonly breakpoints: BreakpointSets;
}

type StopBody = Dap.StoppedEvent['body'];

export function reportExit({ connection, streams }: Audience, status: ExitStatus): void {
  const signals: Record<string, number | undefined> = { ...constants.signals };
  streams.flush();
  connection.say(describeExit(status));
  connection.emit('exited', { exitCode: status.code ?? 128 + (signals[status.signal ?? ''] ?? 0) });
  connection.emit('terminated', undefined);
}

/** Turns what happens to the program into events, whichever client caused it. */
export class Reporter {
  /** What the program last stopped for, if that was a failure. */
  exception: (Exception & { readonly threadId: number }) | undefined;
  /** The next run is one that the client asked for, and so need not be told of. */
  expectsRun = false;
  /** For the `record` attribute: the next stop in a goroutine starts the recorder. */
  startsRecording = false;
  private isMuted = false;
  private offersStepBack = false;
  /** The one that last stopped. */
  threadId = BARE_THREAD;
  private readonly removals: (() => void)[] = [];

  constructor(
    private readonly session: Session,
    private readonly audience: Audience,
    onResume: () => void,
  ) {
    const { connection } = audience;
    const { events } = session;
    const listeners = {
      resume: (): void => {
        if (!this.expectsRun)
          connection.emit('continued', { threadId: this.threadId, allThreadsContinued: true });
        [this.expectsRun, this.exception] = [false, undefined];
        onResume();
      },
      rest: (outcome: Stopped | Exited | Error): void => {
        if (!this.isMuted) this.report(outcome).catch((error: Error) => this.reportFailure(error));
      },
      trace: (stop: Stopped): void => this.log(stop),
      'process-start': ({ pid, commandLine }: { pid: number; commandLine: string }): void =>
        connection.say(`Spawned new process '${commandLine}' (${pid})`),
      'process-exit': (status: ExitStatus): void => connection.say(describeExit(status)),
    };
    for (const name of Object.keys(listeners) as (keyof typeof listeners)[]) {
      events.on(name, listeners[name]);
      this.removals.push(() => events.off(name, listeners[name]));
    }
  }

  dispose(): void {
    for (const remove of this.removals) remove();
  }

  /** The end of a run during `work` is not reported. */
  async quietly<T>(work: () => Promise<T>): Promise<T> {
    this.isMuted = true;
    try {
      return await work();
    } finally {
      this.isMuted = false;
    }
  }

  /** Shows or hides the editor's buttons for going back. */
  announceHistory(): void {
    const supportsStepBack = this.startsRecording || this.session.history.recording() !== undefined;
    if (supportsStepBack === this.offersStepBack) return;
    this.offersStepBack = supportsStepBack;
    this.audience.connection.emit('capabilities', { capabilities: { supportsStepBack } });
  }

  /** For a stop that no run led to. */
  async reportStanding(reason: string): Promise<void> {
    const { goroutine } = await this.session.goroutines.selection();
    if (goroutine) await this.recordIfAsked();
    this.stopped({ reason, threadId: goroutine || BARE_THREAD });
  }

  /** For a core. */
  async reportCrash(): Promise<void> {
    const crash = await this.session.crash();
    if (!crash) return this.reportStanding('entry');
    const { goroutine } = await this.session.goroutines.selection();
    const [id, text, threadId] = [crash.kind, describeCrash(crash), goroutine || BARE_THREAD];
    this.audience.connection.say(text);
    this.exception = { id, text, threadId };
    this.stopped({ reason: 'exception', description: id, text, threadId });
  }

  reportFailure(error: Error): void {
    const { connection } = this.audience;
    const text = messageOf(error);
    connection.say(text, 'stderr');
    if (error instanceof ConnectionLostError) {
      connection.emit('terminated', undefined);
      return;
    }
    const { threadId } = this;
    this.exception = { id: 'runtime error', text, threadId };
    this.stopped({ reason: 'exception', description: 'runtime error', text, threadId });
  }

  async report(outcome: Stopped | Exited | Error): Promise<void> {
    if (outcome instanceof Error) return this.reportFailure(outcome);
    if (outcome.state === 'exited') return reportExit(this.audience, outcome.status);
    const { connection, breakpoints } = this.audience;
    this.log(outcome);
    for (const event of breakpoints.changes(this.session)) connection.emit('breakpoint', event);
    for (const note of notesOn(outcome)) connection.say(note);
    if (outcome.goroutine) await this.recordIfAsked();
    const threadId = outcome.goroutine ?? BARE_THREAD;
    const hits = outcome.hits.filter(({ isTrace }) => !isTrace);
    const exception = await exceptionOf(this.session, hits);
    this.exception = exception && { ...exception, threadId };
    this.stopped({
      reason: exception ? 'exception' : this.reasonOf(outcome, hits),
      description: exception?.id,
      text: exception?.text,
      threadId,
      hitBreakpointIds:
        hits.length > 0
          ? hits.map(({ breakpoint }) => breakpoints.shownIdOf(breakpoint.id))
          : undefined,
    });
  }

  private async recordIfAsked(): Promise<void> {
    const { history, recorder } = this.session;
    const starts = this.startsRecording && !history.recording();
    this.startsRecording = false;
    if (starts) {
      const news = await recorder.start().then(
        () => 'Recording. The program runs far slower until "dlv record stop".',
        (error: unknown) => `Not recording: ${failureMessage(error)}`,
      );
      this.audience.connection.say(news);
    }
    this.announceHistory();
  }

  private stopped(body: StopBody & { threadId: number }): void {
    this.threadId = body.threadId;
    this.audience.connection.emit('stopped', { ...body, allThreadsStopped: true });
  }

  private reasonOf({ reasons }: Stopped, [hit]: readonly Hit[]): string {
    if (hit?.breakpoint.watch || reasons.includes('watch-ended')) return 'data breakpoint';
    if (hit) return this.audience.breakpoints.reasonOf(hit.breakpoint.id);
    if (reasons.includes('hardcoded-breakpoint')) return 'breakpoint';
    return reasons.includes('interrupt') || reasons.includes('boundary') ? 'pause' : 'step';
  }

  private log({ hits, goroutine = 0 }: Stopped): void {
    const { connection, streams, breakpoints } = this.audience;
    streams.flush();
    for (const hit of hits.filter(({ isTrace }) => isTrace)) {
      const { text, ...place } = breakpoints.logOf(hit);
      connection.emit('output', {
        category: 'stdout',
        output: `> [Go ${goroutine}]: ${text}\n`,
        ...place,
      });
    }
  }
}

function notesOn({
  hits,
  endedWatches,
  unfinishedStep,
  reasons,
  boundary,
  results = [],
}: Stopped): string[] {
  return [
    ...hits.flatMap(({ breakpoint, conditionError }) =>
      conditionError
        ? `The condition of breakpoint ${breakpoint.id} failed: ${conditionError}`
        : [],
    ),
    ...endedWatches.map(
      (expression) => `${expression} has gone out of scope, and is no longer watched.`,
    ),
    ...(reasons.includes('call')
      ? [`The call has ended: ${results.map((value) => formatVariable(value)).join(', ')}`]
      : []),
    ...(boundary ? [boundary.message ?? `This is the ${boundary.edge} of the recording.`] : []),
    ...(reasons.includes('goroutine-exit') ? ['The goroutine has finished.'] : []),
    ...(unfinishedStep
      ? [`Another goroutine stopped during "${unfinishedStep}". Continue finishes that step.`]
      : []),
  ];
}
