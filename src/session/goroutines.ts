import {
  findGoroutine,
  type Goroutine,
  goroutineOnThread,
  listGoroutines,
  waitReasonOf,
} from '../goruntime/goroutines.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { frameAt, ownerOfGoroutine, userFrame } from '../goruntime/stack.js';
import { SondeError } from '../support/errors.js';
import type { SessionContext } from './context.js';
import { type Location, locationAt, locationOfFrame } from './locations.js';

export interface GoroutineInfo {
  readonly id: number;
  readonly thread?: number;
  readonly status: number;
  readonly waitReason?: string;
  readonly current: Location;
  /** The innermost frame outside the runtime. */
  readonly user: Location;
  /** The `go` statement that made it. */
  readonly go: Location;
  readonly start: Location;
}

export interface ThreadInfo {
  readonly id: number;
  readonly goroutine?: number;
  readonly location: Location;
}

export interface Selection {
  readonly thread: number;
  readonly goroutine?: number;
}

/** Goroutines and threads, and which of them is selected. */
export class Goroutines {
  constructor(private readonly context: SessionContext) {}

  async list(): Promise<GoroutineInfo[]> {
    const { runtime } = this.context.stopped();
    return Promise.all(
      (await listGoroutines(runtime)).map((goroutine) => describeGoroutine(runtime, goroutine)),
    );
  }

  async get(id: number): Promise<GoroutineInfo> {
    const { runtime } = this.context.stopped();
    return describeGoroutine(runtime, await findGoroutine(runtime, id));
  }

  async threads(): Promise<ThreadInfo[]> {
    const { runtime, target, program } = this.context.stopped();
    const describe = async (id: number): Promise<ThreadInfo> => ({
      id,
      goroutine: (await goroutineOnThread(runtime, id))?.id,
      location: locationAt(program, (await target.registers(id)).pc),
    });
    return Promise.all(
      (await target.threads()).toSorted((left, right) => left - right).map(describe),
    );
  }

  async selection(): Promise<Selection> {
    return { goroutine: (await this.context.owner()).goroutine?.id, thread: this.context.thread };
  }

  async select(id: number): Promise<void> {
    const { context } = this;
    const { thread = context.thread } = await context.owner(id);
    context.select(context.debuggee, thread, id);
  }

  async selectThread(id: number): Promise<void> {
    const debuggee = this.context.stopped();
    if (!(await debuggee.target.threads()).includes(id)) {
      throw new SondeError(`thread ${id} does not exist; "threads" lists them`);
    }
    this.context.select(debuggee, id);
  }
}

export async function describeGoroutine(
  runtime: GoRuntime,
  goroutine: Goroutine,
): Promise<GoroutineInfo> {
  const { id, thread, status, record } = goroutine;
  const owner = ownerOfGoroutine(goroutine);
  const [current, user, waitReason] = await Promise.all([
    frameAt(runtime, owner, 0),
    userFrame(runtime, owner),
    waitReasonOf(runtime, goroutine),
  ]);
  const afterGo = record.unsigned('gopc');
  return {
    id,
    thread,
    status,
    waitReason,
    current: locationOfFrame(current),
    user: locationOfFrame(user ?? current),
    go: locationAt(runtime.program, afterGo, afterGo && afterGo - 1n),
    start: locationAt(runtime.program, record.unsigned('startpc')),
  };
}
