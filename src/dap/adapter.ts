import { basename } from 'node:path';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import type { FrameReference } from '../session/context.js';
import type { Session } from '../session/session.js';
import type { PlainRun } from '../session/starting/plain-run.js';
import type { Stopped } from '../session/stops.js';
import { SondeError } from '../support/errors.js';
import { reverseRules, substitutePath } from '../support/path-rules.js';
import { FULL_LIMITS, type LoadLimits } from '../values/variable.js';
import type { CommonAttributes, LaunchAttributes } from './attributes.js';
import { BreakpointSets } from './breakpoint-sets.js';
import type { Connection } from './connection.js';
import { DapError } from './errors.js';
import { Handles } from './handles.js';
import type { CommandConsole, Host } from './host.js';
import { ProgramStreams } from './program-streams.js';
import { Reporter } from './reporter.js';
import { VariableTree } from './variable-tree.js';

type Abilities = Pick<
  Dap.InitializeRequestArguments,
  'supportsRunInTerminalRequest' | 'supportsProgressReporting' | 'supportsInvalidatedEvent'
>;

interface Leaving {
  /** By default, a launched program is killed, and an attached or shared one is not. */
  readonly terminateDebuggee?: boolean;
  readonly suspendDebuggee?: boolean;
}

const DEFAULT_STRING_LENGTH = 512;

/** All that is known of one client, and of the program that it debugs. */
export class Adapter {
  abilities: Abilities = {};
  attributes: CommonAttributes = {};
  /** As the editor last sent them. Unset after an attach. */
  launched: LaunchAttributes | undefined;
  /** Gives the server back the variables and the folder that it had before the last launch. */
  leaveEnvironment = (): void => {};
  /** Set in place of a session, for `noDebug`. */
  plainRun: PlainRun | undefined;
  /** Whether sonde built the program, and so builds it again for a restart. */
  isBuilt = false;
  /** Until `configurationDone`: how the program was when that began. */
  configuring: { readonly wasStopped: boolean; readonly lastStop?: Stopped } | undefined;
  /** The program runs only for a function call, and will be back where the editor shows it. */
  isCalling = false;
  /** Set once the client has asked to leave. */
  leaving: Leaving | undefined;
  private readonly frames = new Handles<FrameReference>('frame');
  readonly stepTargets = new Handles<{ into: string; frame?: number }>('step-in target');
  readonly tree = new VariableTree(this);
  readonly breakpoints = new BreakpointSets();
  readonly streams: ProgramStreams;
  readonly cleanUps: (() => Promise<void>)[] = [];
  private endsSession = false;
  private debugged: { session: Session; reporter: Reporter; console: CommandConsole } | undefined;

  constructor(
    readonly connection: Connection,
    readonly host: Host,
    private readonly onResume: () => void,
  ) {
    this.streams = new ProgramStreams(connection);
  }

  get hasSession(): boolean {
    return this.debugged !== undefined;
  }

  get hasProgram(): boolean {
    return this.hasSession || this.plainRun !== undefined;
  }

  get session(): Session {
    return this.requireSession().session;
  }

  get reporter(): Reporter {
    return this.requireSession().reporter;
  }

  get console(): CommandConsole {
    return this.requireSession().console;
  }

  get limits(): LoadLimits {
    const { maxStringLen, maxArrayValues } = this.attributes;
    return {
      ...FULL_LIMITS,
      maxStringLen: maxStringLen || DEFAULT_STRING_LENGTH,
      maxArrayValues: maxArrayValues || FULL_LIMITS.maxArrayValues,
    };
  }

  adopt(session: Session): void {
    const reporter = new Reporter(session, this, () => {
      if (this.isCalling) this.tree.expire();
      else this.tree.clear();
      this.stepTargets.clear();
      this.onResume();
    });
    this.debugged = { session, reporter, console: this.host.openConsole(session) };
  }

  beginConfiguring(): void {
    const { run } = this.session;
    this.configuring = { wasStopped: !run.isRunning(), lastStop: run.lastStop };
  }

  /** The session, whose program must not be running. */
  stopped(): Session {
    if (!this.session.run.isRunning()) return this.session;
    throw new DapError('running', 'debuggee is running');
  }

  frameId(at: FrameReference): number {
    return this.frames.add(at, `${at.goroutine} ${at.frame}`);
  }

  /** Without an id, the selected goroutine's innermost. */
  frame(id?: number): FrameReference {
    return id ? this.frames.get(id) : {};
  }

  /** Keeps other clients' requests away from the session during `work`. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.host.shared?.inTurn(work) ?? work();
  }

  toBinaryPath(path: string): string {
    return substitutePath(path, this.attributes.substitutePath ?? []);
  }

  async sourceOf(file: string): Promise<Dap.Source | undefined> {
    if (!file || file.startsWith('<')) return undefined;
    const mapped = substitutePath(file, reverseRules(this.attributes.substitutePath ?? []));
    const path = mapped === file ? await this.session.code.localPath(file) : mapped;
    return { name: basename(file), path };
  }

  /** Tells the editor to read again what it shows. */
  invalidate(...areas: Dap.InvalidatedAreas[]): void {
    if (this.abilities.supportsInvalidatedEvent) this.connection.emit('invalidated', { areas });
  }

  /** Lets go of the program. Resolves to whether a shared session lives on. */
  async release({ terminateDebuggee, suspendDebuggee }: Leaving = {}): Promise<boolean> {
    const { debugged, plainRun, host } = this;
    [this.debugged, this.plainRun] = [undefined, undefined];
    debugged?.reporter.dispose();
    try {
      await plainRun?.kill();
      const session = debugged?.session ?? host.shared?.session;
      this.endsSession ||= !!terminateDebuggee;
      if (session && host.shared?.isMulticlient && !this.endsSession) {
        if (suspendDebuggee) await session.run.interruptAndWait();
        await this.breakpoints.clearAll(session);
        return true;
      }
      await session?.close(terminateDebuggee ? 'kill' : undefined);
      return false;
    } finally {
      await this.streams.close();
      await Promise.all(this.cleanUps.splice(0).map((cleanUp) => cleanUp()));
    }
  }

  private requireSession(): NonNullable<Adapter['debugged']> {
    if (this.debugged) return this.debugged;
    if (this.plainRun) throw new DapError('noDebug', 'the program runs without the debugger');
    throw new SondeError('no program is being debugged; send "launch" or "attach" first');
  }
}
