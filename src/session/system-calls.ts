import { resolve } from 'node:path';
import type { Debuggee } from '../engine/debuggee.js';
import { Caller, type CallResult, type WorkingMemory } from '../engine/syscalls/caller.js';
import {
  checkDescriptor,
  type Descriptor,
  listDescriptors,
  redirect,
} from '../engine/syscalls/descriptors.js';
import { Injector } from '../engine/syscalls/injector.js';
import {
  getDescriptors,
  isSameFile,
  listLocalDescriptors,
  type OwnedDescriptor,
  setDescriptor,
} from '../engine/syscalls/local-descriptors.js';
import type { CallArgument } from '../engine/syscalls/payload.js';
import {
  AF_UNIX,
  type Message,
  type ReceivedMessage,
  receiveMessage,
  SOCK_STREAM,
  sendMessage,
  unixAddress,
} from '../engine/syscalls/sockets.js';
import { getOrCreate } from '../support/collections.js';
import { SondeError } from '../support/errors.js';
import { recorderOf } from '../target/recorder/recorder.js';
import type { ThreadId } from '../target/target.js';
import type { SessionContext } from './context.js';

/** What a detach must put back in one process. */
interface Used {
  readonly memory: WorkingMemory;
  readonly threads: Set<ThreadId>;
}

const DEFAULT_MEMORY = 64 << 10;
const MAX_MEMORY = 64 << 20;

/** Has the selected thread run system calls. Those named for one throw `SystemCallError`. */
export class SystemCalls {
  private readonly used = new Map<Debuggee, Used>();
  private finished: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly context: SessionContext,
    private readonly isLocal: () => boolean,
  ) {}

  /** By name or number. A failure is a result here, not an exception. */
  call(call: string | number, args: readonly CallArgument[] = []): Promise<CallResult> {
    return this.withCaller((caller) => caller.call(call, args));
  }

  /** The most bytes that the arguments of one call may take, in the selected process. */
  async setWorkingMemory(size: number): Promise<void> {
    if (!Number.isInteger(size) || size < 1 || size > MAX_MEMORY)
      throw new SondeError(`the working memory must be of 1 to ${MAX_MEMORY} bytes`);
    await this.withCaller(async (caller) => {
      await caller.unmap();
      this.usedOf(this.context.debuggee).memory.size = size;
    });
  }

  getpid(): Promise<number> {
    return this.require('get its id', 'getpid');
  }

  async close(fd: number): Promise<void> {
    await this.require(`close ${fd}`, 'close', checkDescriptor(fd));
  }

  async dup3(from: number, to: number, flags = 0): Promise<number> {
    const fds = [from, to].map(checkDescriptor);
    return this.require(`duplicate ${from} as ${to}`, 'dup3', ...fds, flags);
  }

  socket(domain = AF_UNIX, type = SOCK_STREAM, protocol = 0): Promise<number> {
    return this.require('make a socket', 'socket', domain, type, protocol);
  }

  /** To the path of a Unix socket, or to `@` and an abstract name. */
  async bind(fd: number, path: string): Promise<void> {
    const address = unixAddress(path);
    await this.require(`bind ${fd} to ${path}`, 'bind', fd, address, address.length);
  }

  async connect(fd: number, path: string): Promise<void> {
    const address = unixAddress(path);
    await this.require(`connect ${fd} to ${path}`, 'connect', fd, address, address.length);
  }

  async listen(fd: number, backlog = 16): Promise<void> {
    await this.require(`listen on ${fd}`, 'listen', fd, backlog);
  }

  accept(fd: number, flags = 0): Promise<number> {
    return this.require(`accept on ${fd}`, 'accept4', fd, 0, 0, flags);
  }

  sendmsg(fd: number, message: Message, flags = 0): Promise<number> {
    return this.withCaller((caller) => sendMessage(caller, fd, message, flags));
  }

  recvmsg(fd: number, { size = 4096, maxFds = 16, flags = 0 } = {}): Promise<ReceivedMessage> {
    return this.withCaller((caller) => receiveMessage(caller, fd, { size, maxFds, flags }));
  }

  descriptors(): Promise<Descriptor[]> {
    return this.withCaller(async (caller) =>
      this.isLocal() ? listLocalDescriptors(caller.pid) : listDescriptors(caller),
    );
  }

  /** A relative path starts from our folder, or on another machine from the process's. */
  redirect(fd: number, path: string): Promise<void> {
    const whole = path && this.isLocal() ? resolve(path) : path;
    return this.withCaller((caller) => redirect(caller, fd, whole));
  }

  /** Our own descriptors for the process's, or -1 for one that it lacks. The caller closes them. */
  getFds(fds: readonly number[]): Promise<number[]> {
    return this.locally((caller) => getDescriptors(caller, fds));
  }

  /** Makes the process's descriptor `theirs` a duplicate of our descriptor `ours`. */
  setFd(theirs: number, ours: number): Promise<void> {
    return this.locally((caller) => setDescriptor(caller, theirs, ours));
  }

  isSameFile(left: OwnedDescriptor, right: OwnedDescriptor): Promise<boolean> {
    return this.locally((caller) => isSameFile(caller, [left, right]));
  }

  /** For the session's end: waits for the halted call, and takes back all working memory. */
  async end(how: 'kill' | 'detach'): Promise<void> {
    await this.finished;
    if (how === 'kill') return;
    const { engine } = this.context;
    for (const [debuggee, { memory, threads }] of this.used) {
      if (threads.size === 0 || !engine.processes.of(debuggee.target)) continue;
      await recorderOf(engine.execution)?.stop();
      const alive = await debuggee.target.threads();
      const moved = alive.filter((thread) => threads.has(thread));
      if (memory.address !== undefined && moved.length === 0) moved.push(...alive.slice(0, 1));
      for (const thread of moved) {
        const injector = new Injector(engine, debuggee, thread);
        await new Caller(injector, memory).unmap();
        // It takes an interrupt, which a remote gdbserver cannot get to every process.
        if (this.isLocal()) await injector.reenterOwnCall();
      }
    }
  }

  private require(action: string, name: string, ...args: CallArgument[]): Promise<number> {
    return this.withCaller(async (caller) => (await caller.require(action, name, ...args)).value);
  }

  private async locally<T>(work: (caller: Caller) => Promise<T>): Promise<T> {
    if (this.isLocal()) return this.withCaller(work);
    throw new SondeError('descriptors pass only to and from a process that sonde debugs locally');
  }

  /** The program counts as running meanwhile, so that an interrupt reaches a call that blocks. */
  private async withCaller<T>(work: (caller: Caller) => Promise<T>): Promise<T> {
    const { context } = this;
    const debuggee = context.runnable();
    const injector = new Injector(context.engine, debuggee, context.thread);
    const { memory, threads } = this.usedOf(debuggee);
    context.isRunning = true;
    context.engine.clearHalt();
    const result = work(new Caller(injector, memory)).finally(() => {
      if (injector.hasRun) threads.add(context.thread);
      context.isRunning = false;
    });
    this.finished = result.catch(() => {});
    return result;
  }

  private usedOf(debuggee: Debuggee): Used {
    return getOrCreate(this.used, debuggee, () => ({
      memory: { size: DEFAULT_MEMORY },
      threads: new Set<ThreadId>(),
    }));
  }
}
