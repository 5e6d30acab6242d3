import type { Socket } from 'node:net';
import { stringify } from 'lossless-json';
import {
  ConnectionLostError,
  failureMessage,
  ProcessExitedError,
  SondeError,
} from '../../support/errors.js';
import { METHOD_PREFIX, MessageSplitter, parseMessage } from '../framing.js';
import { findMethod } from '../methods.js';
import { exitToMessage } from '../wire/exits.js';
import type { JsonOutput } from '../wire/json-output.js';
import { toJson } from '../wire/schema.js';
import type { StartingSession } from './while-recording.js';

export interface Reporter {
  warn(message: string): void;
  logMessage?(direction: '<-' | '->', text: string): void;
}

const MAX_REQUEST_SIZE = 1 << 24;

/** Answers a client until it has gone, and says how it went. Rejects if the stub is lost. */
export function serveConnection(
  starting: StartingSession,
  socket: Socket,
  reporter: Reporter,
): Promise<'left' | 'detached'> {
  const splitter = new MessageSplitter(MAX_REQUEST_SIZE);
  const gone = new AbortController();
  const unanswered = new Set<Promise<void>>();
  let detaching: Promise<void> | undefined;
  let loss: ConnectionLostError | undefined;

  const answer = async (request: Record<string, unknown>): Promise<void> => {
    const { result, error } = await perform(starting, request, gone.signal).then(
      (result) => ({ result: result.chunks(), error: null }),
      (error: unknown) => {
        if (error instanceof ConnectionLostError) loss = error;
        return { result: [Buffer.from('null')], error: messageOf(error) };
      },
    );
    const head = Buffer.from(`{"id":${stringify(request.id ?? null)},"result":`);
    const response = [head, ...result, Buffer.from(`,"error":${JSON.stringify(error)}}\n`)];
    reporter.logMessage?.('->', Buffer.concat(response).toString().trimEnd());
    if (socket.writable) {
      socket.cork();
      for (const chunk of response) socket.write(chunk);
      socket.uncork();
    }
    if (loss || isDetach(request)) socket.destroySoon();
  };

  socket.on('data', (chunk: Buffer) => {
    try {
      for (const text of splitter.push(chunk)) {
        reporter.logMessage?.('<-', text);
        const request = parseMessage(text);
        const answering = answer(request).finally(() => unanswered.delete(answering));
        unanswered.add(answering);
        if (isDetach(request)) detaching = answering;
      }
    } catch (error) {
      reporter.warn(`closed a connection: ${failureMessage(error)}`);
      socket.destroy();
    }
  });
  const finish = async (): Promise<void> => {
    gone.abort();
    // A client that has only shut its sending side gets its answers, but the program may never stop.
    await (starting.served?.pendingRuns === 0 ? Promise.all(unanswered) : detaching);
    socket.destroySoon();
  };
  socket.once('end', finish).resume();
  return new Promise((resolve, reject) => {
    const settle = (): void => {
      gone.abort();
      if (loss) reject(loss);
      else resolve(detaching?.then(() => 'detached' as const) ?? 'left');
    };
    if (socket.closed) settle();
    else socket.once('close', settle);
  });
}

function isDetach({ method }: Record<string, unknown>): boolean {
  return method === `${METHOD_PREFIX}Detach`;
}

async function perform(
  starting: StartingSession,
  { method: name, params }: Record<string, unknown>,
  signal: AbortSignal,
): Promise<JsonOutput> {
  if (typeof name !== 'string' || !name.startsWith(METHOD_PREFIX))
    throw new SondeError(`unknown method: ${name}; its name must start with ${METHOD_PREFIX}`);
  if (!Array.isArray(params ?? [])) throw new SondeError('params must be an array of one object');
  const bareName = name.slice(METHOD_PREFIX.length);
  const method = findMethod(bareName);
  const given = Array.isArray(params) ? params[0] : undefined;
  const early = !starting.served && (await starting.answerEarly(bareName, given));
  if (early) return toJson(method.result, early);
  const served = starting.served ?? (await starting.ready);
  return method.answer(served, given, signal);
}

function messageOf(error: unknown): string {
  if (error instanceof ProcessExitedError) return exitToMessage(error.status);
  return error instanceof SondeError ? error.message : `internal error: ${error}`;
}
