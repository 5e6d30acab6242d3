import type { Readable, Writable } from 'node:stream';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { z } from 'zod';
import { SondeError } from '../support/errors.js';
import { FAILURES, type Failure, messageOf } from './errors.js';
import { FrameReader, frame } from './framing.js';

export interface Link {
  readonly input: Readable;
  readonly output: Writable;
  logMessage?(direction: '<-' | '->', text: string): void;
}

interface Events {
  initialized: undefined;
  terminated: undefined;
  breakpoint: Dap.BreakpointEvent['body'];
  capabilities: Dap.CapabilitiesEvent['body'];
  continued: Dap.ContinuedEvent['body'];
  exited: Dap.ExitedEvent['body'];
  invalidated: Dap.InvalidatedEvent['body'];
  output: Dap.OutputEvent['body'];
  process: Dap.ProcessEvent['body'];
  progressEnd: Dap.ProgressEndEvent['body'];
  progressStart: Dap.ProgressStartEvent['body'];
  progressUpdate: Dap.ProgressUpdateEvent['body'];
  stopped: Dap.StoppedEvent['body'];
}

const INCOMING = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('request'),
    seq: z.int32(),
    command: z.string(),
    arguments: z.unknown().optional(),
  }),
  z.object({
    type: z.literal('response'),
    request_seq: z.int(),
    success: z.boolean(),
    message: z.string().nullish(),
  }),
]);
/** What can be saved of a malformed request, so that its sender does not wait for ever. */
const REMAINS = z
  .object({ seq: z.int32().catch(0), command: z.string().catch('') })
  .catch({ seq: 0, command: '' });

export type Request = Pick<Dap.Request, 'seq' | 'command'> & { readonly arguments?: unknown };

/** The messages to and from one client. */
export class Connection {
  private lastSeq = 0;
  private readonly awaited = new Map<number, (refusal?: string) => void>();

  constructor(private readonly link: Link) {}

  /** Resolves when the client has gone, or can no longer be understood. */
  listen(onRequest: (request: Request) => void): Promise<void> {
    const { input, output } = this.link;
    const reader = new FrameReader();
    return new Promise((resolve) => {
      const onData = (chunk: Buffer): void => {
        try {
          for (const text of reader.push(chunk)) this.receive(text, onRequest);
        } catch (error) {
          this.fail(REMAINS.parse(undefined), 'malformed', messageOf(error));
          input.off('data', onData);
          resolve();
        }
      };
      for (const event of ['end', 'close', 'error']) input.on(event, () => resolve());
      output.on('error', () => resolve());
      input.on('data', onData).resume();
      if (input.destroyed) resolve();
    });
  }

  respond({ seq, command }: Request, body: unknown): void {
    this.send({ type: 'response', request_seq: seq, command, success: true, body });
  }

  fail(
    { seq, command }: Request,
    failure: Failure | 'cancelled',
    detail = '',
    showUser = false,
  ): void {
    const [id, message] = failure === 'cancelled' ? [] : FAILURES[failure];
    const error = id && { id, format: `${message}: ${detail}`, showUser };
    this.send({
      type: 'response',
      request_seq: seq,
      command,
      success: false,
      message: message ?? failure,
      body: { error },
    });
  }

  emit<Name extends keyof Events>(event: Name, body: Events[Name]): void {
    this.send({ type: 'event', event, body });
  }

  /** A line for the debug console. */
  say(text: string, category = 'console'): void {
    this.emit('output', { category, output: `${text}\n` });
  }

  runInTerminal(args: Dap.RunInTerminalRequestArguments): Promise<void> {
    return new Promise((resolve, reject) => {
      this.send({ type: 'request', command: 'runInTerminal', arguments: args });
      this.awaited.set(this.lastSeq, (refusal) =>
        refusal === undefined
          ? resolve()
          : reject(new SondeError(`the editor opened no terminal: ${refusal}`)),
      );
    });
  }

  /** Holds `source` back while the client is behind with its reading. */
  throttle(source: Readable): void {
    const { output } = this.link;
    if (!output.writableNeedDrain || source.isPaused()) return;
    source.pause();
    output.once('drain', () => source.resume());
  }

  private receive(text: string, onRequest: (request: Request) => void): void {
    this.link.logMessage?.('<-', text);
    const json = parseJson(text);
    const { data: message } = INCOMING.safeParse(json);
    if (message?.type === 'request') onRequest(message);
    else if (message)
      this.awaited.get(message.request_seq)?.(
        message.success ? undefined : (message.message ?? ''),
      );
    else
      this.fail(
        REMAINS.parse(json),
        'malformed',
        'expected a JSON object with "seq", "type": "request" and "command"',
      );
  }

  private send(message: object): void {
    const text = JSON.stringify({ seq: ++this.lastSeq, ...message });
    this.link.logMessage?.('->', text);
    if (this.link.output.writable) this.link.output.write(frame(text));
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
