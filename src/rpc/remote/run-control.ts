import type { StepKind } from '../../engine/stepping/steps.js';
import type { SessionEvents } from '../../session/events.js';
import type { CallOptions, RunOptions, RunResult, StepOptions } from '../../session/run-control.js';
import type { Settings } from '../../session/settings.js';
import type { Stopped } from '../../session/stops.js';
import { ProcessExitedError, SondeError } from '../../support/errors.js';
import { reverseOf, STEP_COMMANDS } from '../requests/running.js';
import { exitFromWire } from '../wire/exits.js';
import type * as wire from '../wire/types.js';
import { EVENT_KINDS } from '../wire/types.js';
import { limitsToWire } from '../wire/variables.js';
import { type Peer, requireSonde } from './peer.js';
import { stopsOf } from './stops.js';

type CommandOptions = StepOptions & CallOptions & { readonly source?: string };

export class RemoteRunControl {
  lastStop: Stopped | undefined;
  pid = 0;
  hasExited = false;
  private isRunning = false;
  private isInterrupted = false;
  private stepName = 'next';
  /** Other threads' hits from the last stop. Each is shown by one `continue`, as in a session. */
  private unreported: Stopped[] = [];

  constructor(
    private readonly peer: Peer,
    private readonly events: SessionEvents,
    private readonly settings: Settings,
  ) {}

  /** Learns how things stand with a program that is new to us, and stops it if it is running. */
  async adopt(): Promise<void> {
    const { client } = this.peer;
    [this.lastStop, this.unreported, this.hasExited] = [undefined, [], false];
    try {
      const { State: seen } = await client.ask('State', { NonBlocking: true });
      if (seen.Recording) await client.ask('StopRecording');
      const state =
        seen.Running || seen.Recording
          ? (await client.ask('Command', { name: 'halt' })).State
          : seen;
      [this.pid, this.hasExited] = [state.Pid, state.exited];
      [this.lastStop] = stopsOf(state, this.stepName);
    } catch (error) {
      if (!(error instanceof ProcessExitedError)) throw error;
      [this.pid, this.hasExited] = [error.status.pid, true];
    }
  }

  /** For a request that moves the program, but does not answer with where it stopped. */
  async during<T>(request: () => Promise<T>): Promise<T> {
    this.isRunning = true;
    const answer = await request().finally(() => {
      this.isRunning = false;
    });
    await this.adopt();
    return answer;
  }

  async continue(options: RunOptions = {}): Promise<RunResult> {
    const waiting = this.unreported.shift();
    if (!waiting) return this.run('continue', options);
    await this.peer.client.ask('Command', { name: 'switchThread', threadID: waiting.thread });
    this.lastStop = waiting;
    return waiting;
  }

  async step(kind: StepKind, options: StepOptions = {}): Promise<RunResult> {
    const { peer, settings } = this;
    if (options.into) requireSonde(peer, '"step FUNCTION"');
    if (options.frame) requireSonde(peer, "stepping in a caller's frame");
    if (kind === 'step' && (settings.justMyCode || settings.skipPatterns.length > 0))
      requireSonde(peer, 'the skipping of packages; turn off "skip" and just-my-code to step');
    if (peer.isSonde)
      await peer.client.ask('SondeStepFilter', {
        Set: { JustMyCode: settings.justMyCode, Skip: settings.skipPatterns },
      });
    for (const stop of this.unreported.splice(0)) this.events.emit('trace', stop);
    if (this.lastStop?.unfinishedStep) await this.cancelStep();
    this.stepName = kind;
    const [name = kind] = [...STEP_COMMANDS].find(([, each]) => each === kind) ?? [];
    return this.run(name, options);
  }

  async call(source: string, options: CallOptions = {}): Promise<RunResult> {
    if (options.deferred) throw new SondeError('a server cannot call from a deferred call');
    if (options.frame) requireSonde(this.peer, "a call from a caller's frame");
    for (const stop of this.unreported.splice(0)) this.events.emit('trace', stop);
    return this.run('call', { ...options, source });
  }

  async cancelStep(): Promise<void> {
    await this.peer.client.ask('CancelNext');
    this.lastStop &&= { ...this.lastStop, unfinishedStep: undefined };
  }

  /** For a request that may block in the program, and that is no run. */
  interruptibly<T>(request: () => Promise<T>): Promise<T> {
    this.isRunning = true;
    return request().finally(() => {
      this.isRunning = false;
    });
  }

  interrupt(): void {
    if (!this.isRunning) return;
    this.isInterrupted = true;
    // The request under way fails in the same way, and reports it.
    this.peer.client.ask('Command', { name: 'halt' }).catch(() => {});
  }

  private async run(first: string, options: CommandOptions): Promise<RunResult> {
    [this.isRunning, this.isInterrupted, this.lastStop] = [true, false, undefined];
    try {
      for (let name = first; ; name = 'continue') {
        const state = await this.command(name, options);
        [this.pid, this.hasExited] = [state.Pid, state.exited];
        if (state.exited)
          return { state: 'exited', status: exitFromWire(state.Pid, state.exitStatus) };
        this.lastStop = await this.stopToShow(
          state,
          !['continue', 'call'].includes(first) && !state.NextInProgress,
        );
        if (this.lastStop) return this.lastStop;
      }
    } finally {
      this.isRunning = false;
    }
  }

  /** Reports the tracepoints' hits. Undefined if there is no other reason to stay. */
  private async stopToShow(
    state: wire.DebuggerState,
    hasStepEnded: boolean,
  ): Promise<Stopped | undefined> {
    const stops = stopsOf(state, this.stepName);
    const [current] = stops;
    if (!current) throw new SondeError('the server did not say where the program stopped');
    const isPassing = (stop: Stopped): boolean =>
      !(hasStepEnded && stop === current) &&
      stop.reasons.every((reason) => reason === 'breakpoint') &&
      stop.hits.every(({ isTrace }) => isTrace);
    this.unreported = stops.filter((stop) => !(isPassing(stop) && this.events.emit('trace', stop)));
    if (this.unreported[0] === current) return this.unreported.shift();
    if (this.unreported.length > 0) return (await this.continue()) as Stopped;
    const isHalted = this.isInterrupted || state.stopReason === 'manual';
    return isHalted
      ? { ...current, reasons: ['interrupt'], hits: [], unfinishedStep: undefined }
      : undefined;
  }

  private async command(
    name: string,
    { resultLimits, frame, into, direction, source, goroutine, unsafe }: CommandOptions,
  ): Promise<wire.DebuggerState> {
    const { client } = this.peer;
    const ReturnInfoLoadConfig = limitsToWire({ limits: resultLimits });
    const { Enabled: WithEvents } = await client.ask('FollowExecEnabled');
    const answer = client.ask('Command', {
      name: direction === 'backward' ? reverseOf(name) : name,
      ReturnInfoLoadConfig,
      WithEvents,
      expr: source,
      goroutineID: BigInt(goroutine ?? 0),
      unsafeCall: unsafe,
      SondeFrame: frame,
      SondeInto: into,
    });
    if (this.isInterrupted) this.interrupt();
    const [{ State }] = await Promise.all([answer, WithEvents && this.relayEvents()]);
    return State;
  }

  private async relayEvents(): Promise<void> {
    for (;;) {
      for (const { Kind, PID, Cmdline, WillFollow } of (await this.peer.client.ask('GetEvents'))
        .Events) {
        if (Kind === EVENT_KINDS.stopped) return;
        if (Kind === EVENT_KINDS.processSpawned && WillFollow)
          this.events.emit('process-start', { pid: PID, commandLine: Cmdline });
      }
    }
  }
}
