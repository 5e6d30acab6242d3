import type { Architecture } from '../../arch/architecture.js';
import { expectOk } from '../../rsp/replies.js';
import { GDB_LAST_REAL_TIME } from '../../rsp/signals.js';
import { parseStopReply } from '../../rsp/stop-reply.js';
import { ConnectionLostError, SondeError } from '../../support/errors.js';
import { StubClient } from '../remote/stub-client.js';
import type {
  Checkpoint,
  Destination,
  Edge,
  Execution,
  Reverse,
  StartedTarget,
  ThreadEvent,
  ThreadHandle,
  ThreadId,
} from '../target.js';
import { ReplayProcess } from './replay-process.js';
import { RrCommands } from './rr-commands.js';

interface ReplayOrigin {
  readonly pid: number;
  readonly thread: ThreadId;
  readonly directory?: string;
  end(): Promise<void>;
}

interface Move {
  readonly packet: string;
  /** The end of the recording that it heads for. */
  readonly towards: Edge;
  readonly stepped?: ThreadId;
}

/** A restart to this event stops at the last one. */
const BEYOND_THE_END = String(2 ** 31 - 1);
const AT_EXEC = 'The process starts another program here, and rr replays one at a time.';

export async function startReplay(
  { connection, capabilities }: StubClient,
  arch: Architecture,
  origin: ReplayOrigin,
): Promise<StartedTarget> {
  // rr 5.8 agrees to some of LLVM's extensions, but is better spoken to like the others.
  const plain = { threadSuffix: false, registerFile: true, stopsTogether: false };
  const stub = new StubClient(connection, { ...capabilities, ...plain });
  const commands = await RrCommands.negotiate(connection);
  // rr announces the end as SIGKILL, and calls no signal unknown.
  await connection.request(
    `QPassSignals:${capabilities.signals.listExcept(['SIGTRAP', 'SIGKILL'], GDB_LAST_REAL_TIME)}`,
  );
  const start = { event: await commands.event(), checkpoint: await commands.addCheckpoint() };
  const target = new ReplayProcess(stub, origin.pid, arch);
  const execution = new ReplayExecution(stub, commands, target, origin, start);
  return { execution, target, thread: origin.thread };
}

/** Moves one process through an rr recording, in which its signals and threads are all settled. */
class ReplayExecution implements Execution, Reverse {
  followsChildren = false;
  readonly canFollowChildren = false;
  readonly reverse: Reverse = this;
  readonly directory: string | undefined;

  /** Each with rr's number for it. */
  private readonly saved = new Map<number, Checkpoint & { readonly rrId: number }>();
  private lastCheckpointId = 0;
  private thread: ThreadId;
  /** One more move forward would end the replay for good. */
  private isAtEnd = false;
  private isMoving = false;
  private isInterrupted = false;

  constructor(
    private readonly stub: StubClient,
    private readonly commands: RrCommands,
    private readonly target: ReplayProcess,
    private readonly origin: ReplayOrigin,
    private readonly start: { readonly event: number; readonly checkpoint: number },
  ) {
    this.directory = origin.directory;
    this.thread = origin.thread;
  }

  resume(): Promise<ThreadEvent> {
    return this.move({ packet: 'vCont;c', towards: 'end' });
  }

  /** Other threads run first if they did so in the recording, and may be the ones to stop. */
  async step({ thread }: ThreadHandle): Promise<ThreadEvent> {
    const { target } = this;
    const mayBeTrapped = target.traps.size > 0 && !this.isAtEnd;
    if (mayBeTrapped && target.traps.has((await target.registers(thread)).pc))
      return { kind: 'trap', target, thread };
    const packet = `vCont;s:${this.stub.threadId(target.pid, thread)}`;
    return this.move({ packet, towards: 'end', stepped: thread });
  }

  resumeBackward(): Promise<ThreadEvent> {
    return this.move({ packet: 'bc', towards: 'start' });
  }

  stepBackward({ thread }: ThreadHandle): Promise<ThreadEvent> {
    return this.move({ packet: 'bs', towards: 'start', stepped: thread });
  }

  interrupt(): void {
    if (!this.isMoving || this.isInterrupted) return;
    this.isInterrupted = true;
    this.stub.connection.interrupt();
  }

  async position(): Promise<string> {
    return `Completed event: ${await this.commands.event()}`;
  }

  async addCheckpoint(where: string): Promise<Checkpoint> {
    if (this.isAtEnd)
      throw new SondeError('rr cannot set a checkpoint at the very end; go back a step first');
    const [when, rrId] = await Promise.all([this.position(), this.commands.addCheckpoint()]);
    const checkpoint = { id: ++this.lastCheckpointId, when, where };
    this.saved.set(checkpoint.id, { ...checkpoint, rrId });
    return checkpoint;
  }

  async checkpoints(): Promise<Checkpoint[]> {
    return [...this.saved.values()].map(({ id, when, where }) => ({ id, when, where }));
  }

  async removeCheckpoint(id: number): Promise<void> {
    await this.commands.removeCheckpoint(this.rrIdOf(id));
    this.saved.delete(id);
  }

  async jumpTo(destination: Destination): Promise<ThreadHandle> {
    let position = `c${this.start.checkpoint}`;
    if (destination.kind === 'checkpoint') position = `c${this.rrIdOf(destination.id)}`;
    else if (destination.kind === 'event' && destination.number > this.start.event)
      position = String(destination.number);
    await this.restart(position);
    return { target: this.target, thread: this.thread };
  }

  detach(): Promise<void> {
    return this.close();
  }

  /** There is nothing to kill or to leave running. An rr that listens on can take another client. */
  async close(): Promise<void> {
    const { connection } = this.stub;
    if (connection.isOpen) await connection.request('D').catch(() => {});
    await connection.close();
    await this.origin.end();
  }

  private rrIdOf(id: number): number {
    const checkpoint = this.saved.get(id);
    if (!checkpoint)
      throw new SondeError(`there is no checkpoint c${id}; "checkpoints" lists them`);
    return checkpoint.rrId;
  }

  private async restart(position: string): Promise<void> {
    this.target.forgetState();
    this.stub.noteSelection(undefined);
    const stop = parseStopReply(await this.commands.restart(position));
    if (stop.kind !== 'stopped') throw new ConnectionLostError('rr ended the replay');
    this.thread = stop.thread?.tid ?? this.thread;
    this.isAtEnd = this.signalIs(stop.signal, 'SIGKILL');
    await this.target.reinsert();
  }

  private async move(move: Move): Promise<ThreadEvent> {
    const { towards, stepped } = move;
    if (this.isAtEnd && towards === 'end') return this.boundary('end');
    this.isAtEnd = this.isInterrupted = false;
    const stop = parseStopReply(await this.send(move));
    if (stop.kind !== 'stopped') {
      // A recording that was cut off ends with no warning, and leaves no process to look at.
      await this.restart(BEYOND_THE_END);
      this.isAtEnd = true;
      return this.boundary('end');
    }
    const { signal, fields } = stop;
    this.thread = stop.thread?.tid ?? this.thread;
    const handle = { target: this.target, thread: this.thread };
    this.isAtEnd = towards === 'end' && this.signalIs(signal, 'SIGKILL');
    if (this.isAtEnd || fields.has('replaylog')) return this.boundary(towards);
    const watched = fields.get('watch');
    if (watched) return { ...handle, kind: 'watchpoint', address: BigInt(`0x${watched}`) };
    if (this.signalIs(signal, 'SIGTRAP') && stepped === this.thread)
      return { ...handle, kind: 'stepped' };
    if (fields.has('swbreak')) return { ...handle, kind: 'trap' };
    // A signal of the program's own is no reason to stay, and the caller will move again.
    if (this.isInterrupted || signal !== 0) return { ...handle, kind: 'interrupted' };
    return this.boundary(towards, towards === 'end' ? AT_EXEC : undefined);
  }

  private async send({ packet, towards, stepped = -1 }: Move): Promise<string> {
    const { stub, target } = this;
    const { connection } = stub;
    target.forgetState();
    const choosing =
      towards === 'start' &&
      expectOk(connection.request(`Hc${stub.threadId(target.pid, stepped)}`), 'choose a thread');
    this.isMoving = true;
    const [, reply] = await Promise.all([choosing, connection.resume(packet)]).finally(() => {
      this.isMoving = false;
    });
    stub.noteSelection(target.pid);
    // A late interrupt earns a stop of its own, which must not pass for the answer to the next move.
    if (this.isInterrupted) await connection.request('qAttached');
    return reply;
  }

  private boundary(edge: Edge, message?: string): ThreadEvent {
    return { kind: 'boundary', edge, message, target: this.target, thread: this.thread };
  }

  private signalIs(signal: number, name: NodeJS.Signals): boolean {
    return signal === this.stub.capabilities.signals.numberOf(name);
  }
}
