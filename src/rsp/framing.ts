// A packet is `$payload#checksum`. Payloads are held as Latin-1 strings, one character a byte.

export const INTERRUPT_BYTE = '\x03';

/** Far above any stub's packet size; bounds what a peer that never sends `#` can make us hold. */
const MAX_PACKET_LENGTH = 16 << 20;
const RUN_LENGTH_BIAS = 29;
const LONGEST_RUN = 0xff - RUN_LENGTH_BIAS;
const SPECIAL = /[$#}*]/;
const [STAR, ZERO] = [0x2a, 0x30];

export type WireEvent =
  | { readonly kind: 'ack' | 'nak' | 'corrupt' }
  /** A byte between packets that means nothing. */
  | { readonly kind: 'noise'; readonly character: string }
  | { readonly kind: 'packet'; readonly payload: string };

export function encodePacket(payload: string): string {
  const body = SPECIAL.test(payload)
    ? payload.replace(new RegExp(SPECIAL, 'g'), (special) => `}${flipEscaped(special)}`)
    : payload;
  let sum = 0;
  for (let index = 0; index < body.length; index++) sum += body.charCodeAt(index);
  return `$${body}#${checksumDigits(sum)}`;
}

/** Turns a byte stream, cut anywhere, into events. It does no I/O. */
export class PacketDecoder {
  /** Without acks, debugserver writes 00 for every checksum. The first real one ends the grace. */
  takesBlankChecksums = false;
  private state: 'between' | 'body' | 'checksum' = 'between';
  private body = '';
  private digits = '';

  get isInPacket(): boolean {
    return this.state !== 'between';
  }

  /** Forgets a packet that has begun. True if there was one. */
  dropPartial(): boolean {
    const wasInPacket = this.isInPacket;
    this.state = 'between';
    return wasInPacket;
  }

  push(chunk: string): WireEvent[] {
    const events: WireEvent[] = [];
    let position = 0;
    while (position < chunk.length) {
      if (this.state === 'body') position = this.takeBody(chunk, position, events);
      else this.takeCharacter(chunk.charAt(position++), events);
    }
    return events;
  }

  private takeCharacter(character: string, events: WireEvent[]): void {
    if (character === '$') {
      if (this.state === 'checksum') events.push({ kind: 'corrupt' });
      this.state = 'body';
      this.body = '';
      this.digits = '';
    } else if (this.state === 'checksum') {
      this.digits += character;
      if (this.digits.length === 2) events.push(this.finish());
    } else if (character === '+' || character === '-') {
      events.push({ kind: character === '+' ? 'ack' : 'nak' });
    } else events.push({ kind: 'noise', character });
  }

  private takeBody(chunk: string, start: number, events: WireEvent[]): number {
    const delimiter = /[$#]/g;
    delimiter.lastIndex = start;
    const end = delimiter.exec(chunk)?.index ?? chunk.length;
    this.body += chunk.slice(start, end);
    // A `$` here means that the end of this packet was lost, and the next one begins.
    if (chunk[end] === '$' || this.body.length > MAX_PACKET_LENGTH) {
      events.push({ kind: 'corrupt' });
      this.state = 'between';
      return end;
    }
    if (chunk[end] === '#') this.state = 'checksum';
    return end + 1;
  }

  private finish(): WireEvent {
    this.state = 'between';
    // A loop over bytes takes half as long as one over a slice of a string.
    const body = Buffer.from(this.body, 'latin1');
    this.takesBlankChecksums &&= this.digits === '00';
    const isIntact = this.takesBlankChecksums || this.digits.toLowerCase() === checksum(body);
    if (!isIntact) return { kind: 'corrupt' };
    const expanded = this.body.includes('*') ? expandRuns(body) : this.body;
    if (expanded === undefined) return { kind: 'corrupt' };
    if (!expanded.includes('}')) return { kind: 'packet', payload: expanded };
    const payload = expanded.replace(/\}(.)/gs, (_, escaped: string) => flipEscaped(escaped));
    return { kind: 'packet', payload };
  }
}

/** Memory is mostly zeros. This holds nothing else between packets, so their runs cost nothing. */
let scratch = Buffer.alloc(1 << 16, ZERO);

/** `x*n` repeats x. Runs are expanded before escapes, since either half of one can repeat. */
function expandRuns(body: Buffer): string | undefined {
  let bytes = scratch;
  let [at, end] = [0, 0];
  for (; at < body.length && end <= MAX_PACKET_LENGTH; at++) {
    if (end + LONGEST_RUN > bytes.length)
      bytes = scratch = Buffer.concat([bytes, Buffer.alloc(bytes.length, ZERO)]);
    const code = body[at] ?? 0;
    if (code !== STAR) {
      bytes[end++] = code;
      continue;
    }
    const count = (body[at + 1] ?? 0) - RUN_LENGTH_BIAS;
    if (end === 0 || count < 0) break;
    const repeated = bytes[end - 1] ?? ZERO;
    if (repeated !== ZERO) bytes.fill(repeated, end, end + count);
    end += count;
    at++;
  }
  const expanded = at === body.length ? bytes.toString('latin1', 0, end) : undefined;
  bytes.fill(ZERO, 0, end);
  return expanded;
}

function flipEscaped(character: string): string {
  return String.fromCharCode(character.charCodeAt(0) ^ 0x20);
}

function checksum(body: Buffer): string {
  let sum = 0;
  for (let index = 0; index < body.length; index++) sum += body[index] ?? 0;
  return checksumDigits(sum);
}

function checksumDigits(sum: number): string {
  return (sum & 0xff).toString(16).padStart(2, '0');
}
