import type { Architecture } from '../../arch/architecture.js';
import { negotiate } from '../../rsp/capabilities.js';
import { Connection, type ConnectionOptions } from '../../rsp/connection.js';
import { listSignalsExcept, Signal } from '../../rsp/signals.js';
import { parseStopReply } from '../../rsp/stop-reply.js';
import type { Transport } from '../../rsp/transport.js';
import { SondeError } from '../../support/errors.js';
import type { StartedTarget } from '../target.js';
import { type Interrupter, interruptByProtocol } from './interrupter.js';
import { RemoteExecution } from './remote-execution.js';
import { StubClient } from './stub-client.js';

/** A stub that holds a stopped process. */
export interface Stub {
  readonly transport: Transport;
  /** A better way to interrupt than the protocol's, if there is one. */
  readonly interrupter?: Interrupter;
  /** Waits for the stub to go, and makes it if need be. */
  end(): Promise<void>;
}

export async function connectToStub(
  stub: Stub,
  arch: Architecture,
  options: ConnectionOptions = {},
): Promise<StartedTarget> {
  const connection = new Connection(stub.transport, options);
  try {
    const capabilities = await negotiate(connection);
    const interrupter = stub.interrupter ?? interruptByProtocol(connection);
    const programsOwn = listSignalsExcept([Signal.trap, Signal.stop, interrupter.signal]);
    const [status] = await Promise.all([
      connection.request('?'),
      // Go preempts with SIGURG, so without this there would be a stop every few milliseconds.
      capabilities.passSignals && connection.request(`QPassSignals:${programsOwn}`),
      // What the stub may deliver when it detaches.
      capabilities.programSignals && connection.request(`QProgramSignals:${programsOwn}`),
    ]);
    const stop = parseStopReply(status);
    if (stop.kind !== 'stopped' || !stop.thread) throw new SondeError('the stub has no process');
    const client = new StubClient(connection, capabilities);
    const execution = new RemoteExecution(client, arch, interrupter, () => stub.end());
    const { pid, tid } = stop.thread;
    return { execution, target: execution.process(pid ?? tid), thread: tid };
  } catch (error) {
    connection.close();
    await stub.end();
    throw error;
  }
}
