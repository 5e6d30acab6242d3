import { z } from 'zod';
import { Adapter } from './adapter.js';
import { Connection, type Link, type Request } from './connection.js';
import { DapError, messageOf } from './errors.js';
import type { Host } from './host.js';
import { progressIdOf } from './progress.js';
import type { Handler } from './request.js';
import { breakpointRequests } from './requests/breakpoints.js';
import { codeRequests } from './requests/code.js';
import { consoleRequests } from './requests/console.js';
import { lifecycleRequests } from './requests/lifecycle.js';
import { memoryRequests } from './requests/memory.js';
import { runningRequests } from './requests/running.js';
import { stackRequests } from './requests/stacks.js';
import { variableRequests } from './requests/variables.js';

const HANDLERS = new Map<string, Handler>(
  Object.entries({
    ...lifecycleRequests,
    ...breakpointRequests,
    ...runningRequests,
    ...stackRequests,
    ...variableRequests,
    ...consoleRequests,
    ...codeRequests,
    ...memoryRequests,
  }),
);
const CANCEL = z
  .object({ requestId: z.int().optional(), progressId: z.string().optional() })
  .catch({});
/** They can take for ever, and leave nothing worth having to a client that is going. */
const STARTS = ['launch', 'attach'];
/** The user asked for these by hand, so a failure deserves a pop-up. */
const SHOWN = [...STARTS, 'restart', 'setVariable', 'setExpression', 'stepBack', 'reverseContinue'];

/** Serves one client until it has gone, or `ending` aborts. Says whether a shared session lives on. */
export function serveDap(link: Link, host: Host, ending?: AbortSignal): Promise<boolean> {
  return new Server(link, host).serve(ending);
}

/** Requests take turns. One that lets the program run gives up its turn, so that a pause can follow. */
class Server {
  private readonly connection: Connection;
  private readonly adapter: Adapter;
  private readonly unanswered = new Map<Request, AbortController>();
  private queue: Promise<void> = Promise.resolve();
  private endTurn = (): void => {};
  private finish = (): void => {};

  constructor(link: Link, host: Host) {
    this.connection = new Connection(link);
    this.adapter = new Adapter(this.connection, host, () => this.endTurn());
  }

  async serve(ending?: AbortSignal): Promise<boolean> {
    await new Promise<void>((resolve) => {
      this.finish = resolve;
      ending?.addEventListener('abort', () => resolve());
      void this.connection.listen((request) => this.accept(request)).then(resolve);
    });
    this.abort(({ command }) => command !== 'disconnect');
    await this.queue;
    return this.adapter.release(this.adapter.leaving);
  }

  private accept(request: Request): void {
    if (request.command === 'cancel') {
      const { requestId, progressId } = CANCEL.parse(request.arguments);
      this.abort(({ seq }) => seq === requestId || progressIdOf(seq) === progressId);
      this.connection.respond(request, undefined);
      return;
    }
    if (['disconnect', 'terminate'].includes(request.command))
      this.abort(({ command }) => STARTS.includes(command));
    const controller = new AbortController();
    this.unanswered.set(request, controller);
    this.queue = this.queue.then(
      () =>
        new Promise((resolve) => {
          this.endTurn = resolve;
          void this.answer(request, controller.signal).then(resolve);
        }),
    );
  }

  private abort(matches: (request: Request) => boolean): void {
    for (const [request, controller] of this.unanswered) if (matches(request)) controller.abort();
  }

  private async answer(request: Request, signal: AbortSignal): Promise<void> {
    const { connection, adapter } = this;
    const { seq, command } = request;
    const handler = HANDLERS.get(command);
    const later: (() => void | Promise<void>)[] = [];
    try {
      signal.throwIfAborted();
      if (!handler) throw new DapError('unsupported', `cannot process "${command}" request`);
      if (adapter.leaving) throw new DapError('other', 'the client has disconnected');
      const body = await handler.run(adapter, request.arguments, {
        seq,
        signal,
        afterwards: (work) => later.push(work),
      });
      connection.respond(request, body);
    } catch (error) {
      later.length = 0;
      const failure = error instanceof DapError ? error.failure : (handler?.failure ?? 'other');
      connection.fail(
        request,
        signal.aborted ? 'cancelled' : failure,
        messageOf(error),
        SHOWN.includes(command),
      );
    }
    this.unanswered.delete(request);
    try {
      for (const work of later) await work();
    } catch (error) {
      connection.say(messageOf(error), 'stderr');
    }
    if (adapter.leaving) this.finish();
  }
}
