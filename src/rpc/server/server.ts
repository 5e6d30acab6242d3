import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { SondeError } from '../../support/errors.js';
import { describeSocketError, parseAddress } from '../address.js';
import { type Reporter, serveConnection } from './connection.js';
import { isFromSameUser, isLoopback } from './same-user.js';
import { sniffProtocol } from './sniff.js';
import type { StartingSession } from './while-recording.js';

export interface ListenOptions extends Reporter {
  readonly onlySameUser: boolean;
}

/** A socket that clients connect to. It can listen before there is a session to serve. */
export class ApiServer {
  /** As a client would write it, but a Unix socket is just its path. */
  readonly address: string;
  private readonly checksUser: boolean;
  private readonly sockets = new Set<Socket>();

  private constructor(
    private readonly listener: Server,
    private readonly options: ListenOptions,
  ) {
    const bound = listener.address() ?? '';
    listener.on('connection', (socket) => {
      this.sockets.add(socket);
      // Whatever goes wrong with it, 'close' follows.
      socket.on('error', () => {}).once('close', () => this.sockets.delete(socket));
    });
    if (typeof bound === 'string') {
      if (options.onlySameUser) chmodSync(bound, 0o600);
      [this.address, this.checksUser] = [bound, false];
      return;
    }
    const { address, family, port } = bound;
    this.address = `${family === 'IPv6' ? `[${address}]` : address}:${port}`;
    this.checksUser = options.onlySameUser && isLoopback(address) && process.platform === 'linux';
    if (isLoopback(address)) return;
    options.warn(
      `listening on ${this.address}, beyond this machine. Connections are neither authenticated nor ` +
        'encrypted, and whoever makes one can run any code as you',
    );
  }

  static async listen(address: string, options: ListenOptions): Promise<ApiServer> {
    const listener = createServer({ allowHalfOpen: true, pauseOnConnect: true, noDelay: true });
    await once(listener.listen(parseAddress(address)), 'listening').catch((error: unknown) => {
      throw new SondeError(`cannot listen on ${address}: ${describeSocketError(error)}`);
    });
    return new ApiServer(listener, options);
  }

  /** Until a client detaches, or the only one that is allowed has left. */
  serve(
    starting: StartingSession,
    serveDap: (socket: Socket) => Promise<'left' | 'detached'>,
  ): Promise<void> {
    const { isMulticlient } = starting.options;
    let hasClient = false;
    return new Promise((resolve, reject) => {
      this.onClient(async (socket) => {
        const protocol = await sniffProtocol(socket);
        if (!protocol) return this.refuse(socket, 'it did not start as JSON-RPC or DAP');
        if (hasClient && !isMulticlient)
          return this.refuse(
            socket,
            'there is a client already (--accept-multiclient admits more)',
          );
        hasClient = true;
        const how = await (protocol === 'dap'
          ? serveDap(socket)
          : serveConnection(starting, socket, this.options));
        if (how === 'detached' || !isMulticlient) resolve();
      }, reject);
    });
  }

  /** The first connection that speaks DAP; later ones are refused. Undefined once `signal` aborts. */
  firstClient(signal: AbortSignal): Promise<Socket | undefined> {
    let hasClient = false;
    return new Promise((resolve, reject) => {
      signal.addEventListener('abort', () => resolve(undefined));
      this.onClient(async (socket) => {
        if ((await sniffProtocol(socket)) !== 'dap')
          return this.refuse(socket, 'it did not start as DAP');
        if (hasClient) return this.refuse(socket, 'there is a client already');
        hasClient = true;
        resolve(socket);
      }, reject);
    });
  }

  close(): void {
    this.listener.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private onClient(
    accept: (socket: Socket) => Promise<void>,
    fail: (error: unknown) => void,
  ): void {
    const admit = async (socket: Socket): Promise<void> => {
      if (!this.checksUser || (await isFromSameUser(socket))) return accept(socket);
      this.refuse(socket, 'it is not from this user (--only-same-user=false admits all)');
    };
    const onConnection = (socket: Socket): void => void admit(socket).catch(fail);
    this.sockets.forEach(onConnection);
    this.listener.on('connection', onConnection);
  }

  private refuse(socket: Socket, reason: string): void {
    this.options.warn(`closed a connection: ${reason}`);
    socket.destroy();
  }
}
