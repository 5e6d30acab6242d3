import { Debuggee } from '../engine/debuggee.js';
import type { ProcessHost } from '../engine/processes.js';
import { memoized } from '../support/collections.js';
import { SondeError } from '../support/errors.js';
import { compilePattern } from '../support/patterns.js';
import type { BinaryCache } from './binaries.js';
import type { SessionContext } from './context.js';
import type { SessionEvents } from './events.js';
import { argumentsOf } from './local-processes.js';

export interface TargetInfo {
  readonly pid: number;
  readonly commandLine: string;
  readonly isSelected: boolean;
}

export interface LibraryInfo {
  readonly path: string;
  readonly address: bigint;
  readonly hasDebugInfo: boolean;
}

/** Which child processes are debugged too. It outlives a restart. */
export interface FollowPolicy {
  isEnabled: boolean;
  /** Matched against a child's command line. */
  pattern?: RegExp;
}

export function processHostFor(
  policy: FollowPolicy,
  binaries: BinaryCache,
  events: SessionEvents,
): ProcessHost {
  return {
    openDebuggee: async (target, path) =>
      Debuggee.create(target, await binaries.load(path), binaries.load),
    wantsChild: async ({ pid }) => policy.pattern?.test(argumentsOf(pid).join(' ')) ?? true,
    onStart: ({ target: { pid } }) =>
      events.emit('process-start', { pid, commandLine: argumentsOf(pid).join(' ') }),
    onExit: (status) => events.emit('process-exit', status),
  };
}

/** Every state that a client gets has it. */
const commandLineOf = memoized(({ target }: Debuggee) => argumentsOf(target.pid).join(' '));

/** The processes being debugged, and what they have loaded. */
export class Targets {
  constructor(
    private readonly context: SessionContext,
    private readonly policy: FollowPolicy,
  ) {}

  followsExec(): boolean {
    return this.policy.isEnabled;
  }

  /** `pattern` is a regular expression that a child's command line must match. */
  followExec(isEnabled: boolean, pattern?: string): void {
    const { frozen } = this.context.debuggee.target;
    if (isEnabled && frozen) throw new SondeError(frozen.refusal);
    if (isEnabled && !this.context.engine.execution.canFollowChildren) {
      throw new SondeError('this stub cannot run several processes together; gdbserver can');
    }
    this.policy.pattern = pattern ? compilePattern(pattern) : undefined;
    this.policy.isEnabled = isEnabled;
    this.context.engine.execution.followsChildren = isEnabled;
  }

  list(): TargetInfo[] {
    const { engine, debuggee: selected } = this.context;
    return engine.processes.all().map((debuggee) => {
      const { pid, frozen } = debuggee.target;
      const commandLine = frozen?.commandLine ?? commandLineOf(debuggee);
      return { pid, commandLine, isSelected: debuggee === selected };
    });
  }

  async select(pid: number): Promise<void> {
    this.context.stopped();
    const debuggee = this.context.engine.processes.all().find(({ target }) => target.pid === pid);
    const [thread] = (await debuggee?.target.threads()) ?? [];
    if (!debuggee || thread === undefined)
      throw new SondeError(
        `process ${pid} is not being debugged; "target list" shows those that are`,
      );
    this.context.select(debuggee, thread);
  }

  libraries(): LibraryInfo[] {
    return this.context.program.images.slice(1).map(({ path, bias, binary }) => ({
      path,
      address: bias,
      hasDebugInfo: binary.dwarf.units().length > 0,
    }));
  }
}
