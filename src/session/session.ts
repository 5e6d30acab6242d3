import { BreakpointTable } from '../engine/breakpoints/breakpoint-table.js';
import { Debuggee } from '../engine/debuggee.js';
import { Engine } from '../engine/engine.js';
import { warnOfGoVersion } from '../goruntime/go-version.js';
import { SondeError } from '../support/errors.js';
import { Breakpoints } from './breakpoints.js';
import { Code } from './code.js';
import { SessionContext } from './context.js';
import { Goroutines } from './goroutines.js';
import { RunControl } from './run-control.js';
import { Stacks } from './stacks.js';
import {
  type AttachOptions,
  attacherFor,
  type LaunchOptions,
  launcherFor,
  type RestartOptions,
  type Starter,
} from './starters.js';
import { Variables } from './variables.js';
import { Views } from './views.js';

/** One program under the debugger. Every front end works through this, and gets plain data back. */
export class Session {
  readonly breakpoints: Breakpoints;
  readonly run: RunControl;
  readonly variables: Variables;
  readonly goroutines: Goroutines;
  readonly stacks: Stacks;
  readonly code: Code;
  readonly views: Views;
  private closing: Promise<void> | undefined;
  private restarting: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly starter: Starter,
    private readonly context: SessionContext,
    private readonly table: BreakpointTable,
  ) {
    this.breakpoints = new Breakpoints(context, table);
    this.run = new RunControl(context, this.breakpoints);
    this.variables = new Variables(context);
    this.goroutines = new Goroutines(context);
    this.stacks = new Stacks(context);
    this.code = new Code(context, this.breakpoints);
    this.views = new Views(context);
  }

  /** The program is stopped before its first instruction. */
  static async launch(options: LaunchOptions): Promise<Session> {
    return Session.start(await launcherFor(options));
  }

  static attach(options: AttachOptions): Promise<Session> {
    return Session.start(attacherFor(options));
  }

  private static async start(starter: Starter): Promise<Session> {
    const table = new BreakpointTable();
    try {
      const { engine, thread } = await startEngine(starter, table);
      return new Session(starter, new SessionContext(engine, engine.debuggee, thread), table);
    } catch (error) {
      await starter.cleanUp();
      throw error;
    }
  }

  get pid(): number {
    return this.context.debuggee.target.pid;
  }

  get isAttached(): boolean {
    return !this.starter.prepareRestart;
  }

  get hasExited(): boolean {
    return this.context.engine.exitStatus !== undefined;
  }

  /** What the user should know about the binary before trusting what they see. */
  get warnings(): string[] {
    const warning = warnOfGoVersion(
      this.context.program.executable.binary.buildInfo?.goVersion ?? '',
    );
    return warning ? [warning] : [];
  }

  /** Kills the process and starts another, with the same breakpoints. */
  restart(options: RestartOptions = {}): Promise<void> {
    const restarted = this.replaceProcess(options);
    this.restarting = restarted.catch(() => {});
    return restarted;
  }

  /** A launched process is killed, and an attached one runs on, unless `how` says otherwise. */
  close(how: 'kill' | 'detach' = this.isAttached ? 'detach' : 'kill'): Promise<void> {
    this.closing ??= this.end(how);
    return this.closing;
  }

  private async replaceProcess(options: RestartOptions): Promise<void> {
    const { context, starter } = this;
    context.requireIdle();
    if (!starter.prepareRestart)
      throw new SondeError('cannot restart a process that sonde did not start');
    await starter.prepareRestart(options);
    const old = context.program;
    await context.engine.close('kill');
    this.table.resetHitCounts();
    const { engine, thread } = await startEngine(starter, this.table);
    context.engine = engine;
    context.select(engine.debuggee, thread);
    this.run.lastStop = undefined;
    old.executable.binary.close();
  }

  private async end(how: 'kill' | 'detach'): Promise<void> {
    const { context } = this;
    context.isClosed = true;
    try {
      await this.restarting;
      await this.run.interruptAndWait();
      await context.engine.close(how);
    } finally {
      context.program.executable.binary.close();
      await this.starter.cleanUp();
    }
  }
}

async function startEngine(
  starter: Starter,
  table: BreakpointTable,
): Promise<{ engine: Engine; thread: number }> {
  const { execution, target, thread, binary } = await starter.start();
  try {
    return { engine: new Engine(execution, await Debuggee.create(target, binary), table), thread };
  } catch (error) {
    binary.close();
    await execution.close(starter.prepareRestart ? 'kill' : 'detach');
    throw error;
  }
}
