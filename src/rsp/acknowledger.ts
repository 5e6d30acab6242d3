import type { WireEvent } from './framing.js';

export interface Line {
  write(text: string): void;
  /** Drops a packet that has begun and not ended. True if there was one. */
  dropPartial(): boolean;
  fail(reason: string): void;
  /** Set if the line can lose or change any byte, acks included: its speed. */
  readonly noisyBytesPerSecond?: number;
}

interface Request {
  readonly packet: string;
  readonly resumes: boolean;
  /** `perhaps`: one stray byte came where the ack should have. */
  isAcked: 'no' | 'perhaps' | 'yes';
  /** The greeting has been sent after it, and not yet answered. */
  isInDoubt: boolean;
  /** Its reply, if that came during the doubt. */
  lateReply?: string;
}

const MAX_RETRIES = 12;
const QUIET_MS = 400;

/**
 * Acks and retransmission, for one request at a time.
 *
 * Packets have no numbers, so silence may mean a lost request or a slow stub, and a resume that is
 * sent twice loses a stop. So after silence the greeting goes first: the request was lost only if
 * the greeting's answer overtakes its own. That also restores the features that gdbserver forgets
 * when noise puts a non-digit in a checksum.
 */
export class Acknowledger {
  private request: Request | undefined;
  private greeting: { readonly packet: string; readonly reply: string } | undefined;
  private lastReply: string | undefined;
  private retries = 0;
  /** Meaningless bytes since we last wrote. */
  private strays = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly line: Line) {}

  onSent(packet: string, resumes: boolean): void {
    this.request = { packet, resumes, isAcked: 'no', isInDoubt: false };
    this.strays = 0;
    this.watchForQuiet(packet.length);
  }

  onAnswered(): void {
    this.request = undefined;
    this.retries = 0;
    this.stop();
  }

  /** A resume whose refusal was garbled looks like a running program, until it ignores this. */
  onInterrupt(): void {
    if (this.request?.isAcked !== 'perhaps') return;
    this.request.isAcked = 'no';
    this.watchForQuiet(0);
  }

  onBytes(): void {
    if (this.request) this.watchForQuiet(0);
  }

  /** The request's reply, once the event makes it certain. */
  accept(event: WireEvent): string | undefined {
    const { request, line } = this;
    const isNoisy = line.noisyBytesPerSecond !== undefined;
    if (event.kind === 'packet') {
      line.write('+');
      return isNoisy ? this.sortOut(event.payload) : event.payload;
    }
    // A packet's end without its start.
    const isHeadless = isNoisy && event.kind === 'noise' && event.character === '#';
    if (event.kind === 'corrupt' || isHeadless) {
      this.retry('-');
      // Its checksum is still to come, and is no ack.
      if (isHeadless) this.strays = 1;
    } else if (event.kind === 'noise') {
      this.strays++;
      if (request && request.isAcked !== 'yes')
        request.isAcked = this.strays === 1 ? 'perhaps' : 'no';
      // After several, a plus or minus is a part of a packet that lost its start.
    } else if (request && request.isAcked !== 'yes' && (!isNoisy || this.strays < 2)) {
      request.isAcked = event.kind === 'ack' ? 'yes' : 'no';
      if (event.kind === 'nak' && !request.isInDoubt) this.retry(request.packet);
    }
    return undefined;
  }

  stop(): void {
    clearTimeout(this.timer);
  }

  private sortOut(payload: string): string | undefined {
    const { request, greeting, lastReply } = this;
    this.lastReply = payload;
    if (!request) return undefined;
    if (payload === greeting?.reply) {
      // Any ack so far may have been the greeting's.
      request.isAcked = 'no';
      if (!request.isInDoubt) return undefined;
      request.isInDoubt = false;
      if (request.lateReply === undefined) this.retry(request.packet);
      return request.lateReply;
    }
    // The stub repeats its last reply if it missed our ack, and has then not seen the request.
    if (request.isAcked === 'no' && payload === lastReply) return undefined;
    if (request.packet.startsWith('$qSupported'))
      this.greeting = { packet: request.packet, reply: payload };
    if (!request.isInDoubt) return payload;
    request.lateReply ??= payload;
    return undefined;
  }

  private watchForQuiet(bytesToSend: number): void {
    const speed = this.line.noisyBytesPerSecond;
    if (!speed) return;
    this.stop();
    const patience = QUIET_MS * (1 + this.retries) + (1000 * bytesToSend) / speed;
    // What has arrived meanwhile is read first, and starts a new timer.
    const timer = setTimeout(
      () => setImmediate(() => timer === this.timer && this.onQuiet()),
      patience,
    );
    this.timer = timer;
  }

  private onQuiet(): void {
    const { request, greeting } = this;
    if (!request) return;
    const isRunning =
      request.resumes && request.isAcked !== 'no' && request.lateReply === undefined;
    if (this.line.dropPartial()) this.retry('-');
    else if (!isRunning) {
      request.isInDoubt = greeting !== undefined;
      this.retry(greeting?.packet ?? request.packet);
    }
  }

  private retry(text: string): void {
    if (++this.retries > MAX_RETRIES) this.line.fail('the line damages every packet');
    else {
      this.line.write(text);
      this.strays = 0;
      this.watchForQuiet(text.length);
    }
  }
}
