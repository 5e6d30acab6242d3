import type { Capabilities } from '../../rsp/capabilities.js';
import type { Connection } from '../../rsp/connection.js';
import { expectOk, readObject } from '../../rsp/replies.js';
import { parseThread, type WireThread } from '../../rsp/stop-reply.js';
import type { ThreadId } from '../target.js';

/** Ends a list that a stub would go on with for ever. */
const MAX_THREADS = 1 << 20;

/** Addresses requests to a process or thread. The stub has one selection, which all share. */
export class StubClient {
  private selected: { pid: number; reply: Promise<void> } | undefined;

  constructor(
    readonly connection: Connection,
    readonly capabilities: Capabilities,
  ) {}

  /** -1 stands for all of the process's threads. */
  threadId(pid: number, thread: ThreadId): string {
    const tid = thread.toString(16);
    return this.capabilities.multiprocess ? `p${pid.toString(16)}.${tid}` : tid;
  }

  /** A stop selects the thread that reports it; an exit leaves no telling. */
  noteSelection(pid: number | undefined): void {
    this.selected = pid === undefined ? undefined : { pid, reply: Promise.resolve() };
  }

  forProcess<T>(pid: number, send: (connection: Connection) => Promise<T>): Promise<T> {
    if (!this.capabilities.multiprocess) return send(this.connection);
    const selection =
      this.selected?.pid === pid ? this.selected.reply : this.select(pid, this.someThreadOf(pid));
    return this.after(selection, send);
  }

  requestOfThread(pid: number, thread: ThreadId, packet: string): Promise<string> {
    if (!this.capabilities.threadSuffix)
      return this.after(this.select(pid, thread), (connection) => connection.request(packet));
    return this.forProcess(pid, (connection) =>
      connection.request(`${packet};thread:${thread.toString(16)};`),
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

  async listThreads(): Promise<WireThread[]> {
    const threads: WireThread[] = [];
    let reply = await this.connection.request('qfThreadInfo');
    while (reply.startsWith('m') && threads.length < MAX_THREADS) {
      threads.push(...reply.slice(1).split(',').map(parseThread));
      reply = await this.connection.request('qsThreadInfo');
    }
    return threads;
  }

  /** Stubs that take a thread suffix refuse 0 for "any", but know the first thread by the pid. */
  private someThreadOf(pid: number): number {
    return this.capabilities.threadSuffix ? pid : 0;
  }

  private select(pid: number, thread: ThreadId): Promise<void> {
    const request = this.connection.request(`Hg${this.threadId(pid, thread)}`);
    const reply = expectOk(
      request,
      thread > 0 ? `select thread ${thread}` : `select process ${pid}`,
    );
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
