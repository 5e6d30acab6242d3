import { setMaxListeners } from 'node:events';
import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import type { ScriptHost } from '../session/script-host.js';
import { ConnectionLostError, SondeError } from '../support/errors.js';
import {
  INTERRUPTED,
  IS_INTERRUPTED,
  type Link,
  MESSAGES_SENT,
  type Message,
  messageOf,
  type Reply,
  type Request,
  type Services,
  serve,
} from './messages.js';

/** How long a script has to notice Ctrl-C. */
const GRACE_MS = 1000;
const STACK_MB = 64;
/** A script that is being stopped can still say so, and keep what it has defined. */
const ALWAYS_SERVED = ['print', 'addCommand'];

/** Scripts run in a thread of their own, so that sonde can stop one whatever it is doing. */
export class ScriptThread<Named extends Services<Named>> {
  /** Why it can run nothing more. */
  ending: string | undefined;
  private readonly worker: Worker;
  private readonly port: MessagePort;
  private readonly flags = new Int32Array(new SharedArrayBuffer(8));
  private readonly waiting = new Map<number, (reply: Reply) => void>();
  private readonly serving = new Set<Request>();
  private lastId = 0;
  private lostConnection: ConnectionLostError | undefined;

  constructor(
    entry: URL,
    details: unknown,
    private readonly host: ScriptHost,
    private readonly services: Named,
  ) {
    const { port1, port2 } = new MessageChannel();
    this.port = port1;
    this.worker = new Worker(entry, {
      workerData: { port: port2, flags: this.flags, details } satisfies Link<unknown>,
      transferList: [port2],
      resourceLimits: { stackSizeMb: STACK_MB },
      // Otherwise Node opens its own streams on the descriptors that the program shares.
      stdout: true,
      stderr: true,
    });
    this.worker.on('message', (lastWords: string) => this.end(lastWords));
    this.worker.on('error', (error) => this.end(`the script failed: ${messageOf(error)}`));
    this.worker.on('exit', (status) => this.end(`the script exited with status ${status}`));
    this.port.on('message', (message: Message) => {
      // A later turn of the event loop, or a script that keeps asking would hold off signals.
      if ('name' in message) setImmediate(() => this.answer(message));
      else setImmediate(() => this.waiting.get(message.id)?.(message));
    });
    this.port.unref();
    this.worker.unref();
  }

  async run(name: string, ...args: unknown[]): Promise<unknown> {
    const { signal } = this.host;
    if (signal.aborted) throw new SondeError(INTERRUPTED);
    if (this.ending) throw new SondeError(this.ending);
    const id = ++this.lastId;
    const outer = new Set(this.serving);
    let watchdog: NodeJS.Timeout | undefined;
    const interrupt = (): void => {
      Atomics.store(this.flags, IS_INTERRUPTED, 1);
      this.post({ id: 0, name: 'interrupt', args: [] });
      watchdog = setInterval(() => {
        const isWaitingForUs = [...this.serving].some((request) => !outer.has(request));
        if (!isWaitingForUs) this.end(`${INTERRUPTED}; the script had to be ended by force`);
      }, GRACE_MS);
    };
    Atomics.store(this.flags, IS_INTERRUPTED, 0);
    // Many values may be in view at once.
    setMaxListeners(0, signal);
    signal.addEventListener('abort', interrupt);
    this.worker.ref();
    const { value, failure } = await new Promise<Reply>((resolve) => {
      this.waiting.set(id, resolve);
      this.post({ id, name, args });
    });
    signal.removeEventListener('abort', interrupt);
    clearInterval(watchdog);
    this.waiting.delete(id);
    if (this.waiting.size === 0) this.worker.unref();
    if (this.lostConnection) throw this.lostConnection;
    if (failure !== undefined) throw new SondeError(failure);
    return value;
  }

  end(reason: string): void {
    this.ending ??= reason;
    for (const [id, resolve] of this.waiting) resolve({ id, failure: this.ending });
    this.port.close();
    void this.worker.terminate();
  }

  private async answer(request: Request): Promise<void> {
    const { id, name } = request;
    this.serving.add(request);
    try {
      const checkInterrupt = (): void => {
        if (this.host.signal.aborted && !ALWAYS_SERVED.includes(name)) throw new Error(INTERRUPTED);
      };
      checkInterrupt();
      const value = await serve(this.services, request);
      checkInterrupt();
      this.post({ id, value });
    } catch (error) {
      if (error instanceof ConnectionLostError) this.lostConnection = error;
      this.post({ id, failure: messageOf(error) });
    } finally {
      this.serving.delete(request);
    }
  }

  private post(message: Message): void {
    this.port.postMessage(message);
    Atomics.add(this.flags, MESSAGES_SENT, 1);
    Atomics.notify(this.flags, MESSAGES_SENT);
  }
}
