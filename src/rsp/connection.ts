import { ConnectionLostError, SondeError } from '../support/errors.js';
import { atEndOfTurn } from '../support/turns.js';
import { isErrorReply } from './error-reply.js';
import { Farewell, type Parting } from './farewell.js';
import { encodePacket } from './framing.js';
import { type Request, RequestQueue } from './request-queue.js';
import { SilenceWatch } from './silence.js';
import type { Transport } from './transport.js';
import { type Ending, Wire, type WireLogger } from './wire.js';

export interface ConnectionOptions {
  readonly log?: WireLogger;
  /** How long the stub may stay silent when it owes an answer. */
  readonly timeoutMs?: number;
}

const DEFAULT_TIMEOUT_MS = 30_000;
/** A resume can fail because the process is ending, and then the exit follows the error. */
const AFTER_REFUSAL_MS = 3000;
/** Packets that a stop reply answers though they resume nothing. */
const ASKS_FOR_STOP = /^\$(\?|k#|vRun|vAttach|vKill|qThreadStopInfo)/;
const THREAD_STOP = /^(T[0-9a-f]{2}(.*:|$)|S[0-9a-f]{2}$)/i;
const EXIT = /^[WX][0-9a-f]{1,2}(;|$)/;
const OUT_OF_STEP = "the stub's replies are out of step with the requests";
const UNRELIABLE = 'check the link to it';

/**
 * Asks, resumes and interrupts. With acks, one request is on the wire at a time. Without them,
 * all that is asked for in one turn of the event loop goes out in one write.
 */
export class Connection {
  /** Receives the text of `O` packets. */
  onConsoleOutput: (bytes: Buffer) => void = () => {};

  private readonly wire: Wire;
  private readonly farewell: Farewell;
  private readonly silence: SilenceWatch;
  private readonly queue = new RequestQueue(() => {
    this.isRunning = this.wantsInterrupt = false;
  });
  private isFlushScheduled = false;
  private isRunning = false;
  private wantsInterrupt = false;
  /** Of the last resume. `requested`: its stop is due. `sent`: by the protocol's own byte. */
  private interruption: 'none' | 'requested' | 'sent' = 'none';
  private lastStop: string | undefined;
  private refusalTimer: NodeJS.Timeout | undefined;
  private loss: Promise<ConnectionLostError> | undefined;

  constructor(
    private readonly transport: Transport,
    { log, timeoutMs = DEFAULT_TIMEOUT_MS }: ConnectionOptions = {},
  ) {
    this.silence = new SilenceWatch(timeoutMs, () => this.onSilence());
    this.farewell = new Farewell(transport);
    this.wire = new Wire(
      transport,
      {
        isRunning: () => this.isRunning,
        onPayload: (payload) => this.answer(payload),
        // On a slow line, a long answer that is still coming is not silence.
        onPartial: () => this.silence.restart(),
        onDamage: () => this.onDamage(),
        fail: (reason, how) => this.fail(reason, how),
      },
      log,
    );
  }

  get isOpen(): boolean {
    return !this.loss;
  }

  get takesRequests(): boolean {
    return !this.loss && !this.isRunning;
  }

  /** Whether requests that are made together cost one round trip. */
  get pipelines(): boolean {
    return !this.wire.hasAcks;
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
        this.queue.add({ packet: encodePacket(payload), resumes: false, resolve, reject });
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
    this.wantsInterrupt = !this.queue.awaited?.resumes;
    if (this.wantsInterrupt) return;
    this.sendInterrupt();
    this.expectStop();
  }

  /** The program has been told to stop, so silence no longer means that it runs. */
  expectStop(): void {
    if (!this.isRunning) return;
    if (this.interruption === 'none') this.interruption = 'requested';
    if (!this.silence.isWatching) this.silence.restart();
  }

  /** What to tell a stub that can no longer be understood. */
  onFailure(parting: Parting): void {
    this.farewell.parting = parting;
  }

  /** Turns acks off if the stub can do without them. */
  async negotiateNoAck(): Promise<void> {
    this.wire.greet();
    if (this.transport.noisyBytesPerSecond) return;
    if ((await this.request('QStartNoAckMode')) === 'OK') this.wire.dropAcks();
  }

  async close(): Promise<void> {
    this.fail('the debug session has ended', 'closed');
    await this.loss;
  }

  private async enqueue(payload: string, resumes: boolean): Promise<string> {
    if (this.loss) throw await this.loss;
    this.requireStopped();
    this.isRunning = resumes;
    if (resumes) this.interruption = 'none';
    return new Promise((resolve, reject) => {
      this.queue.add({ packet: encodePacket(payload), resumes, resolve, reject });
      this.scheduleFlush();
    });
  }

  private requireStopped(): void {
    if (this.isRunning) throw new SondeError('the program is running; interrupt it first');
  }

  private scheduleFlush(): void {
    if (this.isFlushScheduled) return;
    this.isFlushScheduled = true;
    atEndOfTurn(() => this.flush());
  }

  private flush(): void {
    this.isFlushScheduled = false;
    const batch = this.queue.takeBatch(this.pipelines);
    if (batch.length === 0) return;
    for (const { packet, resumes } of batch) this.farewell.noteSent(packet, resumes);
    this.wire.send(batch);
    this.onProgress();
  }

  private sendInterrupt(): void {
    this.interruption = 'sent';
    this.farewell.noteInterrupt();
    this.wire.interrupt();
  }

  private answer(payload: string): void {
    const request = this.queue.awaited;
    const isStop = THREAD_STOP.test(payload) || EXIT.test(payload);
    if (isStop) this.farewell.noteStop(payload);
    if (!request || (isStop && !request.resumes && !ASKS_FOR_STOP.test(request.packet))) {
      this.onUnasked(payload);
    } else if (request.resumes && /^O([0-9a-f]{2})+$/i.test(payload)) {
      this.wire.noteOutput();
      this.onConsoleOutput(Buffer.from(payload.slice(1), 'hex'));
    } else if (request.resumes && isErrorReply(payload)) {
      this.refusalTimer ??= setTimeout(() => this.settle(request, payload), AFTER_REFUSAL_MS);
    } else this.settle(request, payload);
  }

  private onUnasked(payload: string): void {
    const { pairing, isStopInDoubt } = this.queue;
    const isRepeat = payload === this.lastStop || pairing.isRepeat(payload);
    if (isRepeat && !isStopInDoubt) return;
    if (EXIT.test(payload)) this.fail('the program was ended while it was stopped', 'closed');
    // Some stubs answer an interrupt twice, and qemu lets a second thread report too.
    const mayStray = !this.lastStop || this.interruption === 'sent' || this.wire.hasAcks;
    const isTolerated = THREAD_STOP.test(payload) ? mayStray && !isStopInDoubt : !pairing.isInDoubt;
    if (!isTolerated) this.fail(`${OUT_OF_STEP}; ${UNRELIABLE}`);
  }

  private settle(request: Request, payload: string): void {
    if (!this.queue.settle(request, payload)) {
      this.fail(`${OUT_OF_STEP}, at ${request.packet.slice(0, 40)}; ${UNRELIABLE}`);
      return;
    }
    clearTimeout(this.refusalTimer);
    this.refusalTimer = undefined;
    this.wire.noteAnswer();
    if (request.resumes) this.lastStop = payload;
    if (this.queue.hasUnsent) this.scheduleFlush();
    this.onProgress();
  }

  /** The only silence that has no limit. */
  private get isWaitingForProgram(): boolean {
    return this.queue.awaited?.resumes === true && this.interruption === 'none';
  }

  private onProgress(): void {
    const { awaited } = this.queue;
    if (awaited && !this.isWaitingForProgram) this.silence.restart();
    else this.silence.stop();
    if (awaited?.resumes && this.wantsInterrupt) {
      this.wantsInterrupt = false;
      this.interrupt();
    }
  }

  private onDamage(): void {
    if (this.queue.awaited?.resumes) this.farewell.noteStop();
    this.fail(`the stub sent a damaged packet; ${UNRELIABLE}`);
  }

  private onSilence(): void {
    const { awaited } = this.queue;
    const { isInPacket } = this.wire;
    if (!awaited || (this.isWaitingForProgram && !isInPacket)) return;
    if (awaited.resumes && isInPacket) this.farewell.noteStop();
    const what = awaited.resumes && !isInPacket ? 'an interrupt' : awaited.packet.slice(0, 40);
    this.fail(
      `the stub did not answer ${what} in ${this.silence.limitMs / 1000} s; check that it is running, and that nothing else is connected to it`,
    );
  }

  private fail(reason: string, how: Ending = 'broken'): void {
    if (this.loss) return;
    this.silence.close();
    clearTimeout(this.refusalTimer);
    this.wire.abandon((payload) => /^[TSWX]/.test(payload) && this.farewell.noteStop(payload));
    const waiting = this.queue.takeAll();
    this.loss = this.hangUp(how).then((said) => {
      const error = new ConnectionLostError(said ? `${reason}: ${said}` : reason);
      for (const request of waiting) request.reject(error);
      return error;
    });
  }

  /** Resolves to what the stub said as it went. */
  private async hangUp(how: Ending): Promise<string | undefined> {
    if (how === 'broken') {
      await this.farewell.say(this.wire.hasAcks ? '+' : '', () => {
        if (this.interruption !== 'sent') this.sendInterrupt();
      });
    }
    this.transport.output.end();
    return how === 'hung-up' ? this.transport.explainLoss?.() : undefined;
  }
}
