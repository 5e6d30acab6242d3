import type { Program } from '../binary/program.js';
import type { Debuggee } from '../engine/debuggee.js';
import type { Engine } from '../engine/engine.js';
import { EvaluationScope } from '../expression/scope.js';
import { ownerOfGoroutine, ownerOfThread, type StackOwner } from '../goruntime/stack.js';
import { ProcessExitedError, SondeError } from '../support/errors.js';
import type { Reverse, ThreadId } from '../target/target.js';
import type { Viewer } from '../values/load.js';
import { deferredScope } from './deferred-scope.js';
import { goroutineWithId } from './goroutine-query.js';

/** Which frame a request is about. What is left out is the selected goroutine's innermost. */
export interface FrameReference {
  readonly goroutine?: number;
  /** In place of a goroutine. */
  readonly thread?: ThreadId;
  readonly frame?: number;
  /** One of the calls that the frame has deferred, from 1. */
  readonly deferred?: number;
}

/** What the parts of a session share: the process, and what the user has selected in it. */
export class SessionContext {
  /** Set when the user chose a goroutine; otherwise the selected thread's counts. */
  goroutine: number | undefined;
  /** Used by the reads that ask for views. */
  viewer: Viewer | undefined;
  isRunning = false;
  isDumping = false;
  isClosed = false;

  constructor(
    public engine: Engine,
    /** The selected process. It stays, for its symbols, after it has exited. */
    public debuggee: Debuggee,
    public thread: ThreadId,
  ) {}

  get program(): Program {
    return this.debuggee.program;
  }

  select(debuggee: Debuggee, thread: ThreadId, goroutine?: number): void {
    this.debuggee = debuggee;
    this.thread = thread;
    this.goroutine = goroutine;
  }

  requireIdle(): void {
    if (this.isClosed) throw new SondeError('the debug session has ended');
    if (this.isRunning) throw new SondeError('the program is running; interrupt it first');
  }

  /** The selected process, which must be alive and stopped. */
  stopped(): Debuggee {
    this.requireIdle();
    if (this.engine.exitStatus) throw new ProcessExitedError(this.engine.exitStatus);
    return this.debuggee;
  }

  /** `stopped`, for what lets it run. */
  runnable(): Debuggee {
    const debuggee = this.stopped();
    if (debuggee.target.frozen) throw new SondeError(debuggee.target.frozen.refusal);
    if (this.isDumping) throw new SondeError('a dump is under way; wait for it, or cancel it');
    return debuggee;
  }

  /** The recording, of a process that must be stopped. */
  reverse(): Reverse {
    this.runnable();
    return this.engine.reverse();
  }

  /** `stopped`, which must have the thread. */
  async withThread(id: ThreadId): Promise<Debuggee> {
    const debuggee = this.stopped();
    if ((await debuggee.target.threads()).includes(id)) return debuggee;
    throw new SondeError(`thread ${id} does not exist; "threads" lists them`);
  }

  async owner(goroutine?: number): Promise<StackOwner> {
    this.stopped();
    return this.findOwner(goroutine);
  }

  /** `owner` without the check, for a run that has claimed the process but not yet resumed it. */
  async findOwner(goroutine = this.goroutine): Promise<StackOwner> {
    const { runtime } = this.debuggee;
    if (goroutine === undefined) return ownerOfThread(runtime, this.thread);
    return ownerOfGoroutine(await goroutineWithId(runtime, goroutine));
  }

  async scope(reference: FrameReference = {}): Promise<EvaluationScope> {
    this.stopped();
    if (reference.thread !== undefined) await this.withThread(reference.thread);
    return this.findScope(reference);
  }

  /** `scope` without the checks. */
  async findScope({
    goroutine,
    thread,
    frame,
    deferred,
  }: FrameReference): Promise<EvaluationScope> {
    const owner = await (thread === undefined
      ? this.findOwner(goroutine)
      : ownerOfThread(this.debuggee.runtime, thread));
    const scope = new EvaluationScope(this.debuggee.runtime, owner, frame);
    scope.hitCountOf = this.engine.breakpoints.hitCountOf;
    return deferred === undefined ? scope : deferredScope(scope, deferred);
  }
}
