import { ConnectionLostError, SondeError } from '../support/errors.js';
import { Acknowledger } from './acknowledger.js';
import { isErrorReply } from './error-reply.js';
import { Farewell, type Parting } from './farewell.js';
import { encodePacket, INTERRUPT_BYTE, PacketDecoder, type WireEvent } from './framing.js';
import { FENCE, Pairing, withFences } from './pairing.js';
import { SilenceWatch } from './silence.js';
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

/** `broken`: the stub may still hear us. */
type Ending = 'broken' | 'hung-up' | 'closed';

const DEFAULT_TIMEOUT_MS = 30_000;
/** A resume can fail because the process is ending, and then the exit follows the error. */
const AFTER_REFUSAL_MS = 3000;
const MAX_NOISE = 1 << 18;
/** Packets that a stop reply answers though they resume nothing. */
const ASKS_FOR_STOP = /^\$(\?|k#|vRun|vAttach|vKill|qThreadStopInfo)/;
const THREAD_STOP = /^T[0-9a-f]{2}.*thread:/i;
const EXIT = /^[WX][0-9a-f]{1,2}(;|$)/;
const OUT_OF_STEP = "the stub's replies are out of step with the requests";
const UNRELIABLE = 'check the link to it';
const fence: Request = { packet: encodePacket(FENCE), resumes: false, resolve() {}, reject() {} };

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
  private readonly pairing = new Pairing();
  /** Answered, by replies that may yet turn out to be other requests'. */
  private readonly doubted: { request: Request; payload: string }[] = [];
  private readonly farewell: Farewell;
  private readonly silence: SilenceWatch;
  /** Gone once acks are off. */
  private acknowledger: Acknowledger | undefined;
  /** Stray bytes, acks and packets since the last answer or output. */
  private sinceProgress = 0;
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
    private readonly options: ConnectionOptions = {},
  ) {
    const { input, output } = transport;
    this.silence = new SilenceWatch(options.timeoutMs ?? DEFAULT_TIMEOUT_MS, () =>
      this.onSilence(),
    );
    this.farewell = new Farewell(transport);
    this.acknowledger = new Acknowledger({
      write: (text) => this.write(text, text === '+' ? undefined : text),
      dropPartial: () => this.decoder.dropPartial(),
      fail: (reason) => this.fail(reason),
      noisyBytesPerSecond: transport.noisyBytesPerSecond,
    });
    input.on('data', (chunk: Buffer) => this.receive(chunk));
    const onLoss = (): void => this.fail('the stub closed the connection', 'hung-up');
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
    this.sendInterrupt();
    this.acknowledger?.onInterrupt();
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
  async negotiateNoAck(): Promise<boolean> {
    // Settles a packet that the stub may have sent before we listened.
    this.write('+', '+');
    if (this.transport.noisyBytesPerSecond) return false;
    if ((await this.request('QStartNoAckMode')) === 'OK') this.acknowledger = undefined;
    this.decoder.takesBlankChecksums = !this.acknowledger;
    return !this.acknowledger;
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
    const batch = withFences(this.unsent.splice(0, room), fence);
    if (batch.length === 0) return;
    for (const request of batch) {
      this.unanswered.push(request);
      this.options.log?.('sent', request.packet);
      this.farewell.noteSent(request.packet, request.resumes);
      this.acknowledger?.onSent(request.packet, request.resumes);
    }
    this.write(batch.map((request) => request.packet).join(''));
    this.onProgress();
  }

  private sendInterrupt(): void {
    this.interruption = 'sent';
    this.farewell.noteInterrupt();
    this.write(INTERRUPT_BYTE, '^C');
  }

  private write(text: string, logged?: string): void {
    if (logged) this.options.log?.('sent', logged);
    this.transport.output.write(text, 'latin1');
  }

  private receive(chunk: Buffer): void {
    for (const event of this.decoder.push(chunk.toString('latin1'))) {
      if (!this.loss) this.handle(event);
      else if (event.kind === 'packet' && /^[TWX]/.test(event.payload))
        this.farewell.noteStop(event.payload);
    }
    if (this.loss) return;
    this.acknowledger?.onBytes();
    // On a slow line, a long answer that is still coming is not silence.
    if (this.decoder.isInPacket) this.silence.restart();
  }

  private handle(event: WireEvent): void {
    if (event.kind === 'packet') this.options.log?.('received', event.payload);
    // A running program may print on the same serial line.
    const isShared = this.transport.noisyBytesPerSecond && this.isRunning;
    if (!isShared && ++this.sinceProgress > MAX_NOISE)
      this.fail('what the stub sends is not the remote protocol; check its address', 'closed');
    else if (this.acknowledger) {
      const payload = this.acknowledger.accept(event);
      if (payload !== undefined) this.answer(payload);
    } else if (event.kind === 'packet') this.answer(event.payload);
    // A packet that lost its start would leave its request to the next reply.
    else if (event.kind === 'corrupt' || (event.kind === 'noise' && event.character === '#')) {
      if (this.unanswered[0]?.resumes) this.farewell.noteStop();
      this.fail(`the stub sent a damaged packet; ${UNRELIABLE}`);
    }
  }

  private answer(payload: string): void {
    const request = this.unanswered[0];
    const isStop = THREAD_STOP.test(payload) || EXIT.test(payload);
    if (isStop) this.farewell.noteStop(payload);
    if (!request || (isStop && !request.resumes && !ASKS_FOR_STOP.test(request.packet))) {
      this.onUnasked(payload);
    } else if (request.resumes && /^O([0-9a-f]{2})+$/i.test(payload)) {
      this.sinceProgress = 0;
      this.onConsoleOutput(Buffer.from(payload.slice(1), 'hex'));
    } else if (request.resumes && isErrorReply(payload)) {
      this.refusalTimer ??= setTimeout(() => this.settle(request, payload), AFTER_REFUSAL_MS);
    } else this.settle(request, payload);
  }

  private onUnasked(payload: string): void {
    const isRepeat = payload === this.lastStop || this.pairing.isRepeat(payload);
    const isStopInDoubt = this.doubted.some(({ request }) => request.resumes);
    if (isRepeat && !isStopInDoubt) return;
    if (EXIT.test(payload)) this.fail('the program was ended while it was stopped', 'closed');
    // Some stubs answer an interrupt twice, and qemu lets a second thread report too.
    const mayStray = !this.lastStop || this.interruption === 'sent' || this.acknowledger;
    const isTolerated = THREAD_STOP.test(payload)
      ? mayStray && !isStopInDoubt
      : !this.pairing.isInDoubt;
    if (!isTolerated) this.fail(`${OUT_OF_STEP}; ${UNRELIABLE}`);
  }

  private settle(request: Request, payload: string): void {
    const { doubted, unanswered } = this;
    this.sinceProgress = 0;
    const verdict = this.pairing.judge(request.packet, payload);
    if (verdict === 'misplaced') {
      this.fail(`${OUT_OF_STEP}, at ${request.packet.slice(0, 40)}; ${UNRELIABLE}`);
      return;
    }
    clearTimeout(this.refusalTimer);
    this.refusalTimer = undefined;
    this.acknowledger?.onAnswered();
    unanswered.shift();
    doubted.push({ request, payload });
    if (request.resumes) this.lastStop = payload;
    // Had a request been lost, only the number of replies would show it.
    const isCounted = request === fence || unanswered.length === 0;
    const isUnproven = !isCounted || (request !== fence && this.pairing.isInDoubt);
    const canWait = isUnproven && (verdict === 'data' || doubted.length > 1);
    // Nothing can be asked of a running program, and its stop settles the doubt.
    if (!canWait || unanswered[0]?.resumes) {
      for (const answered of doubted.splice(0)) {
        if (answered.request.resumes) this.isRunning = this.wantsInterrupt = false;
        answered.request.resolve(answered.payload);
      }
    } else if (unanswered.length === 0) this.unsent.unshift(fence);
    if (this.unsent.length > 0) this.scheduleFlush();
    this.onProgress();
  }

  /** The only silence that has no limit. */
  private get isWaitingForProgram(): boolean {
    return this.unanswered[0]?.resumes === true && this.interruption === 'none';
  }

  private onProgress(): void {
    const awaited = this.unanswered[0];
    if (awaited && !this.isWaitingForProgram) this.silence.restart();
    else this.silence.stop();
    if (awaited?.resumes && this.wantsInterrupt) {
      this.wantsInterrupt = false;
      this.interrupt();
    }
  }

  private onSilence(): void {
    const awaited = this.unanswered[0];
    const { isInPacket } = this.decoder;
    if (!awaited || (this.isWaitingForProgram && !isInPacket)) return;
    if (awaited.resumes && isInPacket) this.farewell.noteStop();
    const what = awaited.resumes && !isInPacket ? 'an interrupt' : awaited.packet.slice(0, 40);
    this.fail(
      `the stub did not answer ${what} in ${this.silence.limitMs / 1000} s; check that it is running, and that nothing else is connected to it`,
    );
  }

  private fail(reason: string, how: Ending = 'broken'): void {
    if (this.loss) return;
    this.silence.stop();
    clearTimeout(this.refusalTimer);
    this.acknowledger?.stop();
    const waiting = [
      ...this.doubted.splice(0).map(({ request }) => request),
      ...this.unanswered.splice(0),
      ...this.unsent.splice(0),
    ];
    this.loss = this.hangUp(how).then((said) => {
      const error = new ConnectionLostError(said ? `${reason}: ${said}` : reason);
      for (const request of waiting) request.reject(error);
      return error;
    });
  }

  /** Resolves to what the stub said as it went. */
  private async hangUp(how: Ending): Promise<string | undefined> {
    if (how === 'broken') {
      await this.farewell.say(this.acknowledger ? '+' : '', () => {
        if (this.interruption !== 'sent') this.sendInterrupt();
      });
    }
    this.transport.output.end();
    return how === 'hung-up' ? this.transport.explainLoss?.() : undefined;
  }
}
