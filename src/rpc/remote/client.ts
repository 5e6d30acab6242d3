import type { Socket } from 'node:net';
import {
  ConnectionLostError,
  failureMessage,
  ProcessExitedError,
  SondeError,
} from '../../support/errors.js';
import { dial } from '../address.js';
import { METHOD_PREFIX, MessageSplitter, parseMessage } from '../framing.js';
import type { Method } from '../method.js';
import { type Api, findMethod, type METHODS } from '../methods.js';
import { exitFromMessage } from '../wire/exits.js';
import { type Sparse, toJson } from '../wire/schema.js';

type Name = keyof typeof METHODS;
type Signature<Of extends Name> =
  (typeof METHODS)[Of] extends Method<infer Args, infer Result>
    ? { args: Sparse<Args>; result: Result }
    : never;

interface Waiter {
  resolve(result: unknown): void;
  reject(error: Error): void;
}

/** A connection to a headless sonde or Delve. */
export class ApiClient implements Api {
  private readonly waiters = new Map<unknown, Waiter>();
  private lastId = 0;
  private loss: ConnectionLostError | undefined;

  private constructor(
    private readonly socket: Socket,
    address: string,
  ) {
    const splitter = new MessageSplitter();
    socket.on('data', (chunk: Buffer) => {
      try {
        for (const text of splitter.push(chunk)) this.receive(parseMessage(text));
      } catch (error) {
        this.lose(`${address} does not speak Delve's API: ${failureMessage(error)}`);
      }
    });
    socket
      .on('error', () => {})
      .once('close', () =>
        this.lose(
          `the server at ${address} closed the connection; it has ended, or does not admit this client`,
        ),
      );
  }

  static async connect(address: string): Promise<ApiClient> {
    return new ApiClient(await dial(address), address);
  }

  ask<Of extends Name>(name: Of, args?: Signature<Of>['args']): Promise<Signature<Of>['result']> {
    return this.call(name, args) as Promise<Signature<Of>['result']>;
  }

  async call(name: string, params?: unknown): Promise<unknown> {
    if (this.loss) throw this.loss;
    const { args, result } = findMethod(name);
    const text = toJson(args, args.read(params, 'the parameter')).toString();
    const id = ++this.lastId;
    const answer = new Promise((resolve, reject) => this.waiters.set(id, { resolve, reject }));
    this.socket.write(`{"method":"${METHOD_PREFIX}${name}","params":[${text}],"id":${id}}\n`);
    return result.read(await answer, `the result of ${name}`);
  }

  /** What has been asked for is still sent. */
  close(): void {
    this.socket.destroySoon();
  }

  /** Gives up on the server. */
  lose(reason: string): void {
    this.loss ??= new ConnectionLostError(reason);
    for (const { reject } of this.waiters.values()) reject(this.loss);
    this.waiters.clear();
    this.socket.destroy();
  }

  private receive({ id, result, error }: Record<string, unknown>): void {
    const waiter = this.waiters.get(id);
    this.waiters.delete(id);
    const exit = exitFromMessage(String(error));
    if (exit) waiter?.reject(new ProcessExitedError(exit));
    else if (error) waiter?.reject(new SondeError(String(error)));
    else waiter?.resolve(result);
  }
}
