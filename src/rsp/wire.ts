import { Acknowledger } from './acknowledger.js';
import { INTERRUPT_BYTE, PacketDecoder, type WireEvent } from './framing.js';
import type { Transport } from './transport.js';

export type WireLogger = (direction: 'sent' | 'received', text: string) => void;

/** `broken`: the stub may still hear us. */
export type Ending = 'broken' | 'hung-up' | 'closed';

interface WireListener {
  isRunning(): boolean;
  onPayload(payload: string): void;
  /** A packet has begun, and not yet ended. */
  onPartial(): void;
  /** A packet is lost for good. */
  onDamage(): void;
  fail(reason: string, how?: Ending): void;
}

const MAX_NOISE = 1 << 18;

/** Carries packets over a transport, and gives out only those that came intact. */
export class Wire {
  private readonly decoder = new PacketDecoder();
  /** Gone once acks are off. */
  private acknowledger: Acknowledger | undefined;
  /** Stray bytes, acks and packets since the last answer or output. */
  private sinceProgress = 0;
  private overhear: ((payload: string) => void) | undefined;

  constructor(
    private readonly transport: Transport,
    private readonly listener: WireListener,
    private readonly log?: WireLogger,
  ) {
    const { input, output } = transport;
    this.acknowledger = new Acknowledger({
      write: (text) => this.write(text, text === '+' ? undefined : text),
      dropPartial: () => this.decoder.dropPartial(),
      fail: (reason) => listener.fail(reason),
      noisyBytesPerSecond: transport.noisyBytesPerSecond,
    });
    input.on('data', (chunk: Buffer) => this.receive(chunk));
    const onLoss = (): void => listener.fail('the stub closed the connection', 'hung-up');
    input.on('end', onLoss).on('close', onLoss).on('error', onLoss);
    output.on('error', onLoss);
  }

  get hasAcks(): boolean {
    return this.acknowledger !== undefined;
  }

  get isInPacket(): boolean {
    return this.decoder.isInPacket;
  }

  /** Settles a packet that the stub may have sent before we listened. */
  greet(): void {
    this.write('+', '+');
  }

  dropAcks(): void {
    this.acknowledger = undefined;
    this.decoder.takesBlankChecksums = true;
  }

  send(batch: readonly { readonly packet: string; readonly resumes: boolean }[]): void {
    let text = '';
    for (const { packet, resumes } of batch) {
      this.log?.('sent', packet);
      this.acknowledger?.onSent(packet, resumes);
      text += packet;
    }
    this.write(text);
  }

  interrupt(): void {
    this.write(INTERRUPT_BYTE, '^C');
    if (!this.overhear) this.acknowledger?.onInterrupt();
  }

  noteOutput(): void {
    this.sinceProgress = 0;
  }

  noteAnswer(): void {
    this.sinceProgress = 0;
    this.acknowledger?.onAnswered();
  }

  /** From now on nothing is acked or repaired, and packets go to `overhear`. */
  abandon(overhear: (payload: string) => void): void {
    this.overhear = overhear;
    this.acknowledger?.stop();
  }

  private write(text: string, logged?: string): void {
    if (logged) this.log?.('sent', logged);
    this.transport.output.write(text, 'latin1');
  }

  private receive(chunk: Buffer): void {
    for (const event of this.decoder.push(chunk.toString('latin1'))) {
      if (!this.overhear) this.handle(event);
      else if (event.kind === 'packet') this.overhear(event.payload);
    }
    if (this.overhear) return;
    this.acknowledger?.onBytes();
    if (this.decoder.isInPacket) this.listener.onPartial();
  }

  private handle(event: WireEvent): void {
    const { listener } = this;
    if (event.kind === 'packet') this.log?.('received', event.payload);
    // A running program may print on the same serial line.
    const isShared = this.transport.noisyBytesPerSecond && listener.isRunning();
    if (!isShared && ++this.sinceProgress > MAX_NOISE)
      listener.fail('what the stub sends is not the remote protocol; check its address', 'closed');
    else if (this.acknowledger) {
      const payload = this.acknowledger.accept(event);
      if (payload !== undefined) listener.onPayload(payload);
    } else if (event.kind === 'packet') listener.onPayload(event.payload);
    // A packet that lost its start would leave its request to the next reply.
    else if (event.kind === 'corrupt' || (event.kind === 'noise' && event.character === '#'))
      listener.onDamage();
  }
}
