import type { Architecture } from '../../arch/architecture.js';
import { negotiate } from '../../rsp/capabilities.js';
import { Connection, type ConnectionOptions } from '../../rsp/connection.js';
import { parseStopReply } from '../../rsp/stop-reply.js';
import type { Transport } from '../../rsp/transport.js';
import { SondeError } from '../../support/errors.js';
import { startReplay } from '../replay/replay-execution.js';
import type { StartedTarget, TargetFiles } from '../target.js';
import { type Interrupter, interruptByProtocol } from './interrupter.js';
import { filesOf, readExecutablePath } from './loaded-images.js';
import { partingFrom } from './parting.js';
import { RemoteExecution } from './remote-execution.js';
import { StubClient } from './stub-client.js';
import type { Parent } from './untraced-run.js';

/** A stub that has a process, or can be given one. */
export interface Stub {
  readonly transport: Transport;
  /** Its own process, if sonde has started it on this machine. */
  readonly pid?: number;
  /** A better way to interrupt than the protocol's, if there is one. */
  readonly interrupter?: Interrupter;
  /** Whether it attached to the process or launched it, where sonde told it to. */
  readonly isAttached?: boolean;
  readonly parent?: Parent;
  /** The folder of the recording that it plays. */
  readonly recording?: string;
  /** Gets it a process, if it has none yet, and resolves to the first stop reply. */
  begin?(connection: Connection): Promise<string>;
  /** Takes the process from where the stub found it to the program's first instruction. */
  reachProgram?(started: StartedTarget): Promise<StartedTarget>;
  /** Waits for the stub to go, and makes it if need be. */
  end(): Promise<void>;
}

export interface StubOptions extends ConnectionOptions {
  /** Gets what the program writes, where the stub relays it. */
  readonly onOutput?: (bytes: Buffer) => void;
}

/** A stub with a stopped process, whose CPU need not be known yet. */
export interface OpenStub {
  readonly files: TargetFiles;
  executablePath(): Promise<string | undefined>;
  /** Whether the stub attached to the process, and did not start it. */
  isAttached(): Promise<boolean>;
  debug(arch: Architecture): Promise<StartedTarget>;
  /** Hangs up, and leaves the process to the stub. */
  abandon(): Promise<void>;
}

export class NoProcessError extends SondeError {}

export async function openStub(stub: Stub, options: StubOptions = {}): Promise<OpenStub> {
  const connection = new Connection(stub.transport, options);
  if (options.onOutput) connection.onConsoleOutput = options.onOutput;
  const abandon = async (): Promise<void> => {
    await connection.close();
    await stub.end();
  };
  const orAbandon = async <T>(work: () => Promise<T>): Promise<T> => {
    try {
      return await work();
    } catch (error) {
      await abandon();
      throw error;
    }
  };
  return orAbandon(async () => {
    // Only a process on this machine can be interrupted without the protocol.
    const isLocal = stub.interrupter !== undefined;
    const client = new StubClient(connection, await negotiate(connection), isLocal, stub.pid);
    const { pid, thread, signal } = await findProcess(
      client,
      await (stub.begin?.(connection) ?? connection.request('?')),
    );
    const partAs = (isAttached: boolean): void => {
      if (!client.capabilities.replays)
        connection.onFailure(partingFrom(client, pid, isAttached, stub.interrupter));
    };
    // Until a stub that is not ours has said which it is, the process is left to it.
    if (stub.isAttached !== undefined) partAs(stub.isAttached);
    const debug = async (arch: Architecture): Promise<StartedTarget> => {
      if (client.capabilities.replays)
        return startReplay(client, arch, { pid, thread, directory: stub.recording, end: stub.end });
      const interrupter = stub.interrupter ?? interruptByProtocol(client);
      const execution = new RemoteExecution(
        client,
        arch,
        interrupter,
        () => stub.end(),
        stub.parent,
      );
      const started = { execution, target: execution.process(pid), thread };
      execution.noteFirstStop(started, signal);
      return stub.reachProgram?.(started) ?? started;
    };
    return {
      files: filesOf(client, pid),
      executablePath: () => readExecutablePath(client, pid),
      isAttached: async () => {
        const { replays, multiprocess } = client.capabilities;
        const question = multiprocess ? `qAttached:${pid.toString(16)}` : 'qAttached';
        const isAttached = !replays && (await connection.request(question)) !== '0';
        partAs(isAttached);
        return isAttached;
      },
      debug: (arch) => orAbandon(() => debug(arch)),
      abandon,
    };
  });
}

export async function connectToStub(
  stub: Stub,
  arch: Architecture,
  options?: StubOptions,
): Promise<StartedTarget> {
  return (await openStub(stub, options)).debug(arch);
}

async function findProcess(
  client: StubClient,
  status: string,
): Promise<{ pid: number; thread: number; signal: number }> {
  const stop = /^[TS]/.test(status) ? parseStopReply(status) : undefined;
  if (stop?.kind !== 'stopped') throw new NoProcessError('the stub has no process');
  const { pid, tid } = stop.thread ?? (await client.currentThread());
  const told = pid
    ? undefined
    : /(?:^|;)pid:([0-9a-f]+)/i.exec(await client.connection.request('qProcessInfo'))?.[1];
  return { pid: pid ?? (told ? Number.parseInt(told, 16) : tid), thread: tid, signal: stop.signal };
}
