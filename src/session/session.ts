import type { Debuggee } from '../engine/debuggee.js';
import { warnOfGoVersion } from '../goruntime/go-version.js';
import { ignoreFailure, SondeError } from '../support/errors.js';
import { type BreakpointInfo, Breakpoints } from './breakpoints.js';
import { Code } from './code.js';
import { SessionContext } from './context.js';
import { type Crash, findCrash, selectCrashed } from './crash.js';
import { Dumps } from './dump/dumps.js';
import { type Lasting, newLasting, type Running, startEngine } from './engine-start.js';
import type { SessionEvents } from './events.js';
import { Facts } from './facts.js';
import { Goroutines } from './goroutines.js';
import { History, parseDestination } from './history.js';
import { Inspector } from './inspection/inspector.js';
import { Navigation } from './navigation.js';
import { PlainValues } from './plain/values.js';
import { Recorder } from './recorder.js';
import { RunControl } from './run-control.js';
import type { Settings } from './settings.js';
import { Stacks } from './stacks.js';
import { type AttachOptions, attacherFor } from './starting/attach.js';
import { type CoreOptions, coreOpenerFor } from './starting/core.js';
import { type LaunchOptions, launcherFor } from './starting/launch.js';
import { type RemoteOptions, remoteStarterFor } from './starting/remote.js';
import { type ReplayOptions, replayerFor } from './starting/replay.js';
import type { RestartOptions, Starter } from './starting/starter.js';
import { StopDescriber } from './stops.js';
import { Symbols } from './symbols.js';
import { SystemCalls } from './system-calls.js';
import { Targets } from './targets.js';
import { Variables } from './variables.js';
import { Views } from './views.js';
import { Why } from './why/why.js';

const NOT_GO =
  'this is not a Go program: only machine-level commands work, such as regs, examinemem, syscall, fds and redirect';

/** One program under the debugger. Every front end works through this, and gets plain data back. */
export class Session {
  readonly settings: Settings;
  readonly events: SessionEvents;
  readonly breakpoints: Breakpoints;
  readonly run: RunControl;
  readonly history: History;
  readonly variables: Variables;
  readonly plainValues: PlainValues;
  readonly goroutines: Goroutines;
  readonly stacks: Stacks;
  readonly code: Code;
  readonly symbols: Symbols;
  readonly syscalls: SystemCalls;
  readonly facts: Facts;
  readonly inspector: Inspector;
  readonly navigation: Navigation;
  readonly views: Views;
  readonly why: Why;
  readonly targets: Targets;
  readonly recorder: Recorder;
  readonly dumps: Dumps;
  /** The process was running before, and so runs on afterwards. */
  readonly isAttached: boolean;
  private readonly context: SessionContext;
  private first: Debuggee;
  private closing: Promise<void> | undefined;
  private restarting: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly lasting: Lasting,
    { engine, debuggee, thread, isAttached }: Running,
  ) {
    const context = new SessionContext(engine, debuggee, thread);
    this.context = context;
    this.first = debuggee;
    this.isAttached = isAttached;
    this.settings = lasting.settings;
    this.events = lasting.events;
    this.breakpoints = new Breakpoints(context, lasting.table);
    const describer = new StopDescriber(this.breakpoints, () => context.viewer);
    this.run = new RunControl(context, describer, this.events, this.settings);
    this.history = new History(context, this.run);
    this.variables = new Variables(context);
    this.plainValues = new PlainValues(context);
    this.goroutines = new Goroutines(context);
    this.stacks = new Stacks(context);
    this.code = new Code(context, this.breakpoints);
    this.symbols = new Symbols(context);
    this.syscalls = new SystemCalls(context, () => !lasting.binaries.localCopyOf);
    this.facts = new Facts(context);
    this.recorder = new Recorder(context, this.run);
    this.dumps = new Dumps(context);
    this.inspector = new Inspector(context);
    this.navigation = new Navigation(context, this.code);
    this.views = new Views(context);
    this.why = new Why(context, this.facts);
    this.targets = new Targets(context, lasting.policy);
  }

  /** The program is stopped before its first instruction. */
  static async launch(options: LaunchOptions): Promise<Session> {
    return Session.start(await launcherFor(options), options.settings);
  }

  static attach(options: AttachOptions): Promise<Session> {
    return Session.start(attacherFor(options), options.settings);
  }

  /** Connects to a stub that is running already. */
  static async remote(options: RemoteOptions): Promise<Session> {
    return Session.start(remoteStarterFor(options), options.settings);
  }

  /** Opens a recording that rr has made. */
  static async replay(options: ReplayOptions): Promise<Session> {
    return Session.start(replayerFor(options), options.settings);
  }

  /** Opens a core file, on the goroutine that crashed. */
  static async core(options: CoreOptions): Promise<Session> {
    const session = await Session.start(coreOpenerFor(options), options.settings);
    await selectCrashed(session.context).catch(ignoreFailure);
    return session;
  }

  private static async start(starter: Starter, chosen?: Partial<Settings>): Promise<Session> {
    const lasting = newLasting(starter, chosen);
    try {
      const running = await startEngine(lasting);
      running.engine.processes.add(running.debuggee);
      return new Session(lasting, running);
    } catch (error) {
      await Promise.all([starter.cleanUp(), lasting.binaries.close()]);
      throw error;
    }
  }

  /** That of the selected process. */
  get pid(): number {
    return this.context.debuggee.target.pid;
  }

  get hasExited(): boolean {
    return this.context.engine.exitStatus !== undefined;
  }

  /** False for a core, which can only be read. */
  get canRun(): boolean {
    return !this.first.target.frozen;
  }

  /** What the program died of, or is stopped in the middle of dying of. */
  crash(): Promise<Crash | undefined> {
    return findCrash(this.context);
  }

  /** What the user should know about the binary before trusting what they see. */
  get warnings(): string[] {
    const { binary } = this.first.program.executable;
    if (!binary.buildInfo) return [NOT_GO];
    const stripped =
      'the binary has no debug information: breakpoints, stepping and stacks work, variables and goroutines do not';
    const warnings = [
      warnOfGoVersion(binary.buildInfo.goVersion ?? ''),
      this.first.runtime.hasTypes ? undefined : stripped,
      ...(this.first.target.frozen?.warnings ?? []),
    ];
    return warnings.filter((warning) => warning !== undefined);
  }

  /**
   * Kills the process and starts another, or goes to a point of its recording. Resolves to the
   * breakpoints that could not be kept.
   */
  restart(options: RestartOptions = {}): Promise<BreakpointInfo[]> {
    const isAfresh = options.rerecord || options.rebuild;
    const jumps = options.position || (!isAfresh && this.history.recording());
    const restarted = jumps ? this.jump(options) : this.replaceProcess(options);
    this.restarting = restarted.catch(() => {});
    return restarted;
  }

  /** A launched process is killed, and an attached one runs on, unless `how` says otherwise. */
  close(how: 'kill' | 'detach' = this.isAttached ? 'detach' : 'kill'): Promise<void> {
    this.closing ??= this.end(how);
    return this.closing;
  }

  private async jump({
    position = '',
    args,
    rerecord,
    rebuild,
  }: RestartOptions): Promise<BreakpointInfo[]> {
    const { context } = this;
    context.reverse();
    if (args || rerecord || rebuild)
      throw new SondeError('a recording cannot be changed; "restart -r" runs the program afresh');
    const before = this.breakpoints.list();
    const { thread } = await context.engine.jumpTo(parseDestination(position));
    context.select(context.debuggee, thread);
    if (!position) this.lasting.table.resetHitCounts();
    this.run.lastStop = undefined;
    return this.goneFrom(before);
  }

  private goneFrom(before: readonly BreakpointInfo[]): BreakpointInfo[] {
    return before.filter(({ id }) => !this.lasting.table.all().some((kept) => kept.id === id));
  }

  private async replaceProcess(options: RestartOptions): Promise<BreakpointInfo[]> {
    const { context, lasting } = this;
    const { starter, table } = lasting;
    context.requireIdle();
    if (!this.canRun || context.isDumping) context.runnable();
    if (!starter.prepareRestart)
      throw new SondeError('cannot restart a process that sonde did not start');
    await starter.prepareRestart(options);
    const before = this.breakpoints.list();
    const old = this.first.program.executable.binary;
    await context.engine.close('kill');
    const { engine, debuggee, thread } = await startEngine(lasting);

    // In another build, an old address may be the middle of an instruction.
    const isSameBuild = debuggee.program.executable.binary.buildId === old.buildId;
    for (const breakpoint of table.all()) {
      if (breakpoint.anchor.kind === 'address' && !isSameBuild) await table.remove(breakpoint);
    }
    table.resetHitCounts();
    engine.processes.add(debuggee);
    context.engine = engine;
    context.select(debuggee, thread);
    this.first = debuggee;
    this.run.lastStop = undefined;
    old.close();
    await engine.conditions?.plan();
    return this.goneFrom(before);
  }

  private async end(how: 'kill' | 'detach'): Promise<void> {
    const { context, lasting } = this;
    context.isClosed = true;
    try {
      await this.restarting;
      await this.dumps.cancel();
      await this.run.interruptAndWait();
      await this.syscalls.end(how).finally(() => context.engine.close(how));
    } finally {
      this.first.program.executable.binary.close();
      await Promise.all([lasting.starter.cleanUp(), lasting.binaries.close()]);
    }
  }
}
