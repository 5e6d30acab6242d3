import type { WireEvent } from './framing.js';

export interface Line {
  write(text: string): void;
  /** Drops a packet that has begun and not ended. True if there was one. */
  dropPartial(): boolean;
  fail(reason: string): void;
  /** Set if the line can lose or change any byte, acks included: its speed. */
  readonly noisyBytesPerSecond?: number;
}

const MAX_RETRIES = 12;
const QUIET_MS = 400;

/** Acks and retransmission, for one request at a time. */
export class Acknowledger {
  /** `perhaps`: a stray byte came where the ack should have. */
  private request:
    | { packet: string; resumes: boolean; isAcked: 'no' | 'perhaps' | 'yes' }
    | undefined;
  private lastReply: string | undefined;
  private retries = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly line: Line) {}

  onSent(packet: string, resumes: boolean): void {
    this.request = { packet, resumes, isAcked: 'no' };
    this.watchForQuiet(packet.length);
  }

  onAnswered(): void {
    this.request = undefined;
    this.retries = 0;
    this.stop();
  }

  onBytes(): void {
    if (this.request) this.watchForQuiet(0);
  }

  /** The payload, if the event is a packet that has not been seen before. */
  accept(event: WireEvent): string | undefined {
    const { request, line } = this;
    const isNoisy = line.noisyBytesPerSecond !== undefined;
    if (event.kind === 'packet') {
      line.write('+');
      // The stub repeats its last reply if it missed our ack, and has then not seen the request.
      if (isNoisy && request?.isAcked === 'no' && event.payload === this.lastReply)
        return undefined;
      this.lastReply = event.payload;
      return event.payload;
    }
    // A packet's end without its start.
    const isHeadless = isNoisy && event.kind === 'noise' && event.character === '#';
    if (event.kind === 'corrupt' || isHeadless) this.retry('-');
    else if (request && request.isAcked !== 'yes') {
      request.isAcked = event.kind === 'ack' ? 'yes' : event.kind === 'nak' ? 'no' : 'perhaps';
      if (event.kind === 'nak') this.retry(request.packet);
    }
    return undefined;
  }

  stop(): void {
    clearTimeout(this.timer);
  }

  private watchForQuiet(bytesToSend: number): void {
    const speed = this.line.noisyBytesPerSecond;
    if (!speed) return;
    this.stop();
    // Waiting longer each time keeps a slow stub from being asked twice.
    const patience = QUIET_MS * (1 + this.retries) + (1000 * bytesToSend) / speed;
    this.timer = setTimeout(
      () => setImmediate((timer) => timer === this.timer && this.onQuiet(), this.timer),
      patience,
    );
  }

  private onQuiet(): void {
    const { request } = this;
    if (!request) return;
    if (this.line.dropPartial()) this.retry('-');
    // A running program is rightly silent, and resuming it twice would lose a stop.
    else if (request.isAcked === 'no' || (request.isAcked === 'perhaps' && !request.resumes)) {
      request.isAcked = 'no';
      this.retry(request.packet);
    }
  }

  private retry(text: string): void {
    if (++this.retries > MAX_RETRIES) this.line.fail('the line damages every packet');
    else {
      this.line.write(text);
      this.watchForQuiet(text.length);
    }
  }
}
