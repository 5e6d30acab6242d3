import { ConnectionLostError, SondeError } from '../support/errors.js';
import { Acknowledger } from './acknowledger.js';
import { isErrorReply } from './error-reply.js';
import { encodePacket, INTERRUPT_BYTE, PacketDecoder, type WireEvent } from './framing.js';
import type { Transport } from './transport.js';

export type WireLogger = (direction: 'sent' | 'received', text: string) => void;

export interface ConnectionOptions {
  readonly log?: WireLogger;
  /** How long the stub may stay silent when it owes an answer. */
  readonly timeoutMs?: number;
}

interface Request {
  readonly packet: string;
  /** The answer is a stop reply, which may take for ever. */
  readonly resumes: boolean;
  resolve(reply: string): void;
  reject(error: Error): void;
}

const DEFAULT_TIMEOUT_MS = 30_000;
/** A resume can fail because the process is ending, and then the exit follows the error. */
const AFTER_REFUSAL_MS = 3000;
/** Packets that a stop reply answers though they resume nothing. */
const ASKS_FOR_STOP = /^\$(\?|k#|vRun|vAttach|vKill|qThreadStopInfo)/;

/**
 * Pairs requests with replies. With acks, one request is on the wire at a time. Without them,
 * all that is asked for in one turn of the event loop goes out in one write.
 */
export class Connection {
  /** Receives the text of `O` packets. */
  onConsoleOutput: (bytes: Buffer) => void = () => {};

  private readonly decoder = new PacketDecoder();
  private readonly unsent: Request[] = [];
  private readonly unanswered: Request[] = [];
  /** Gone once acks are off. */
  private acknowledger: Acknowledger | undefined;
  private isFlushScheduled = false;
  private isRunning = false;
  private wantsInterrupt = false;
  private silenceTimer: NodeJS.Timeout | undefined;
  private loss: Promise<ConnectionLostError> | undefined;

  constructor(
    private readonly transport: Transport,
    private readonly options: ConnectionOptions = {},
  ) {
    const { input, output } = transport;
    this.acknowledger = new Acknowledger({
      write: (text) => this.write(text, text === '+' ? undefined : text),
      dropPartial: () => this.decoder.dropPartial(),
      fail: (reason) => this.fail(reason),
      noisyBytesPerSecond: transport.noisyBytesPerSecond,
    });
    input.on('data', (chunk: Buffer) => this.receive(chunk));
    const onLoss = (): void => this.fail('the stub closed the connection', true);
    input.on('end', onLoss).on('close', onLoss).on('error', onLoss);
    output.on('error', onLoss);
  }

  get isOpen(): boolean {
    return !this.loss;
  }

  /** Whether requests that are made together cost one round trip. */
  get pipelines(): boolean {
    return !this.acknowledger;
  }

  request(payload: string): Promise<string> {
    return this.enqueue(payload, false);
  }

  /** Tens of thousands of requests cost too much with a promise each. */
  async requestEach(
    payloads: readonly string[],
    onReply: (reply: string, index: number) => void,
  ): Promise<void> {
    if (this.loss) throw await this.loss;
    this.requireStopped();
    if (payloads.length === 0) return;
    return new Promise((finish, reject) => {
      let answered = 0;
      const resolve = (reply: string): void => {
        onReply(reply, answered++);
        if (answered === payloads.length) finish();
      };
      for (const payload of payloads)
        this.unsent.push({ packet: encodePacket(payload), resumes: false, resolve, reject });
      this.scheduleFlush();
    });
  }

  /** Sends a packet that lets the program run, and resolves to its stop reply. */
  resume(payload: string): Promise<string> {
    return this.enqueue(payload, true);
  }

  /** Does nothing unless the program runs: a stub would keep the byte for the next resume. */
  interrupt(): void {
    if (!this.isRunning) return;
    this.wantsInterrupt = !this.unanswered[0]?.resumes;
    if (this.wantsInterrupt) return;
    this.write(INTERRUPT_BYTE, '^C');
    this.acknowledger?.onInterrupt();
  }

  /** Turns acks off if the stub can do without them. */
  async negotiateNoAck(): Promise<boolean> {
    // Settles a packet that the stub may have sent before we listened.
    this.write('+', '+');
    if (this.transport.noisyBytesPerSecond) return false;
    if ((await this.request('QStartNoAckMode')) === 'OK') this.acknowledger = undefined;
    this.decoder.takesBlankChecksums = !this.acknowledger;
    return !this.acknowledger;
  }

  close(): void {
    this.fail('the debug session has ended');
  }

  private async enqueue(payload: string, resumes: boolean): Promise<string> {
    if (this.loss) throw await this.loss;
    this.requireStopped();
    this.isRunning = resumes;
    return new Promise((resolve, reject) => {
      this.unsent.push({ packet: encodePacket(payload), resumes, resolve, reject });
      this.scheduleFlush();
    });
  }

  private requireStopped(): void {
    if (this.isRunning) throw new SondeError('the program is running; interrupt it first');
  }

  private scheduleFlush(): void {
    if (this.isFlushScheduled) return;
    this.isFlushScheduled = true;
    // A tick queued from a microtask runs once all the microtasks are done.
    queueMicrotask(() => process.nextTick(() => this.flush()));
  }

  private flush(): void {
    this.isFlushScheduled = false;
    const room = this.acknowledger ? 1 - this.unanswered.length : this.unsent.length;
    const batch = this.unsent.splice(0, room);
    if (batch.length === 0) return;
    for (const request of batch) {
      this.unanswered.push(request);
      this.options.log?.('sent', request.packet);
      this.acknowledger?.onSent(request.packet, request.resumes);
    }
    this.write(batch.map((request) => request.packet).join(''));
    this.onProgress();
  }

  private write(text: string, logged?: string): void {
    if (logged) this.options.log?.('sent', logged);
    this.transport.output.write(text, 'latin1');
  }

  private receive(chunk: Buffer): void {
    for (const event of this.decoder.push(chunk.toString('latin1'))) {
      if (!this.loss) this.handle(event);
    }
    if (this.loss) return;
    this.acknowledger?.onBytes();
    // On a slow line, a long answer that is still coming is not silence.
    if (this.decoder.isInPacket) this.silenceTimer?.refresh();
  }

  private handle(event: WireEvent): void {
    if (event.kind === 'packet') this.options.log?.('received', event.payload);
    if (this.acknowledger) {
      const payload = this.acknowledger.accept(event);
      if (payload !== undefined) this.answer(payload);
    } else if (event.kind === 'packet') this.answer(event.payload);
    else if (event.kind === 'corrupt') this.fail('the stub sent a damaged packet');
  }

  private answer(payload: string): void {
    const request = this.unanswered[0];
    // Some stubs report one stop twice.
    const isStop = /^T[0-9a-f]{2}.*thread:/i.test(payload);
    if (!request || (isStop && !request.resumes && !ASKS_FOR_STOP.test(request.packet))) return;
    if (request.resumes && /^O([0-9a-f]{2})+$/i.test(payload)) {
      this.onConsoleOutput(Buffer.from(payload.slice(1), 'hex'));
    } else if (request.resumes && isErrorReply(payload)) {
      this.stopWatching();
      this.silenceTimer = setTimeout(() => this.settle(request, payload), AFTER_REFUSAL_MS);
    } else this.settle(request, payload);
  }

  private settle(request: Request, payload: string): void {
    this.acknowledger?.onAnswered();
    this.unanswered.shift();
    if (request.resumes) this.isRunning = this.wantsInterrupt = false;
    request.resolve(payload);
    if (this.unsent.length > 0) this.scheduleFlush();
    this.onProgress();
  }

  private onProgress(): void {
    const awaited = this.unanswered[0];
    if (awaited && !awaited.resumes) {
      this.watchForSilence();
      return;
    }
    this.stopWatching();
    if (awaited && this.wantsInterrupt) {
      this.wantsInterrupt = false;
      this.interrupt();
    }
  }

  private watchForSilence(): void {
    const limit = this.options.timeoutMs ?? DEFAULT_TIMEOUT_MS;
    this.silenceTimer?.refresh();
    this.silenceTimer ??= setTimeout(() => {
      const awaited = this.unanswered[0];
      // If it was we who were suspended, the answer is waiting to be read.
      setImmediate(() => {
        if (!awaited || this.unanswered[0] !== awaited) return;
        this.fail(
          `the stub did not answer ${awaited.packet.slice(0, 40)} in ${limit / 1000} s; check that it is running, and that nothing else is connected to it`,
        );
      });
    }, limit);
  }

  private stopWatching(): void {
    clearTimeout(this.silenceTimer);
    this.silenceTimer = undefined;
  }

  private fail(reason: string, canExplain = false): void {
    if (this.loss) return;
    this.stopWatching();
    this.acknowledger?.stop();
    const waiting = [...this.unanswered.splice(0), ...this.unsent.splice(0)];
    const explanation = canExplain ? this.transport.explainLoss?.() : undefined;
    this.loss = Promise.resolve(explanation).then((said) => {
      const error = new ConnectionLostError(said ? `${reason}: ${said}` : reason);
      for (const request of waiting) request.reject(error);
      return error;
    });
    this.transport.output.end();
  }
}
