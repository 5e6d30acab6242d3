import type { Capabilities } from '../../rsp/capabilities.js';
import type { Connection } from '../../rsp/connection.js';
import { expectOk, readObject } from '../../rsp/replies.js';
import { parseThread, type WireThread } from '../../rsp/stop-reply.js';
import { ConnectionLostError } from '../../support/errors.js';
import type { ThreadId } from '../target.js';
import { TrappedBlocks } from './direct-memory.js';

/** Ends a list that a stub would go on with for ever. */
const MAX_THREADS = 1 << 20;

/** Addresses requests to a process or thread. The stub has one selection, which all share. */
export class StubClient {
  /** For all its processes, since a child starts with its parent's traps. */
  readonly trapped = new TrappedBlocks();
  private selected: { pid: number; reply: Promise<void> } | undefined;
  /** The one that has reported a stop, for as long as nothing else has been selected. */
  private reporter: ThreadId | undefined;
  private packetsOfLastList = 2;

  constructor(
    readonly connection: Connection,
    readonly capabilities: Capabilities,
    /** On this machine, where a round trip costs less than a stop. */
    readonly isLocal = false,
    /** The stub's own process, if sonde has started it. */
    readonly localPid?: number,
  ) {}

  /** Whether a packet may go ahead of the need for it. With acks it would save nothing. */
  get worksAhead(): boolean {
    return this.connection.pipelines && !this.capabilities.replays;
  }

  /** -1 stands for all of the process's threads. */
  threadId(pid: number, thread: ThreadId): string {
    const tid = thread.toString(16);
    return this.capabilities.multiprocess ? `p${pid.toString(16)}.${tid}` : tid;
  }

  /** A stop selects the thread that reports it; an exit leaves no telling. */
  noteSelection(pid: number | undefined, reporter?: ThreadId): void {
    this.reporter = reporter;
    this.selected = pid === undefined ? undefined : { pid, reply: Promise.resolve() };
  }

  forProcess<T>(pid: number, send: (connection: Connection) => Promise<T>): Promise<T> {
    if (!this.capabilities.multiprocess) return send(this.connection);
    const selection = this.selected?.pid === pid ? this.selected.reply : this.selectProcess(pid);
    return this.after(selection, send);
  }

  /** `action` completes "cannot …". */
  command(pid: number, packet: string, action: string): Promise<void> {
    const reply = this.forProcess(pid, (connection) => connection.request(packet));
    return expectOk(reply, action);
  }

  requestOfThread(pid: number, thread: ThreadId, packet: string): Promise<string> {
    if (thread === this.reporter && pid === this.selected?.pid)
      return this.connection.request(packet);
    // The process is selected apart, so that it stays selected if the thread is gone.
    return this.forProcess(pid, (connection) =>
      this.capabilities.threadSuffix
        ? connection.request(`${packet};thread:${thread.toString(16)};`)
        : this.after(this.select(pid, thread), () => connection.request(packet)),
    );
  }

  /** Undefined if the stub does not offer the object. */
  async readObject(pid: number, object: string, annex = ''): Promise<Buffer | undefined> {
    const { objects, maxDataLength } = this.capabilities;
    if (!objects.has(object)) return undefined;
    return this.forProcess(pid, (connection) =>
      readObject(connection, object, annex, maxDataLength),
    );
  }

  /** For a stop reply that names no thread. Right after it, the stub has that thread selected. */
  async currentThread(): Promise<WireThread> {
    const reply = await this.connection.request('qC');
    if (reply.startsWith('QC')) return parseThread(reply.slice(2));
    const [only, another] = await this.listThreads();
    if (only && !another) return only;
    throw new ConnectionLostError('the stub does not say which thread stopped');
  }

  /** gdbserver gives one thread a packet, so as many are sent at once as the last list took. */
  async listThreads(): Promise<WireThread[]> {
    const { connection } = this;
    const threads: WireThread[] = [];
    for (let sent = 0; threads.length < MAX_THREADS; ) {
      const count = this.worksAhead ? Math.max(this.packetsOfLastList, 4 * sent) : 1;
      const replies = await Promise.all(
        Array.from({ length: count }, (_, index) =>
          connection.request(sent + index === 0 ? 'qfThreadInfo' : 'qsThreadInfo'),
        ),
      );
      for (const reply of replies) {
        sent++;
        if (!reply.startsWith('m')) {
          this.packetsOfLastList = sent;
          return threads;
        }
        threads.push(...reply.slice(1).split(',').map(parseThread));
      }
    }
    return threads;
  }

  /** Stubs that take a thread suffix refuse 0 for "any", but know the first thread by the pid. */
  private someThreadOf(pid: number): number {
    return this.capabilities.threadSuffix ? pid : 0;
  }

  private select(pid: number, thread: ThreadId): Promise<void> {
    this.reporter = undefined;
    const request = this.connection.request(`Hg${this.threadId(pid, thread)}`);
    return expectOk(request, thread > 0 ? `select thread ${thread}` : `select process ${pid}`);
  }

  private selectProcess(pid: number): Promise<void> {
    const reply = this.select(pid, this.someThreadOf(pid));
    const selection = { pid, reply };
    this.selected = selection;
    reply.catch(() => {
      if (this.selected === selection) this.selected = undefined;
    });
    return reply;
  }

  /** The request travels with the selection, but its answer counts only if that succeeded. */
  private async after<T>(
    selection: Promise<void>,
    send: (connection: Connection) => Promise<T>,
  ): Promise<T> {
    const [, answer] = await Promise.all([selection, send(this.connection)]);
    return answer;
  }
}
