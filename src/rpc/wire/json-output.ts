// JSON goes straight into bytes. A reply can be hundreds of megabytes, and as a string most of its
// time would go to collecting garbage.

/** ASCII that is written often, in words so that it is copied four bytes at a time. */
export interface Phrase {
  readonly words: Int32Array;
  readonly length: number;
}

const FIRST_CHUNK = 2 << 10;
const LARGEST_CHUNK = 1 << 20;
/** From here on, the built-in encoder is quicker than a loop. */
const LONG_STRING = 200;
const MAX_DIGITS = 16;
const [QUOTE, BACKSLASH, SPACE, TILDE, ZERO] = [0x22, 0x5c, 0x20, 0x7e, 0x30];

export function phrase(text: string): Phrase {
  const bytes = Buffer.from(text.padEnd(Math.ceil(text.length / 4) * 4));
  const words = Int32Array.from({ length: bytes.length / 4 }, (_, at) => bytes.readInt32LE(4 * at));
  return { words, length: text.length };
}

export class JsonOutput {
  private readonly full: Buffer[] = [];
  private bytes = Buffer.allocUnsafe(FIRST_CHUNK);
  private view = new DataView(this.bytes.buffer, this.bytes.byteOffset);
  private end = 0;
  private readonly written = new Map<object, Buffer>();

  chunks(): Buffer[] {
    return [...this.full, this.bytes.subarray(0, this.end)];
  }

  toString(): string {
    return Buffer.concat(this.chunks()).toString();
  }

  phrase({ words, length }: Phrase): void {
    this.reserve(length + 4);
    const { view, end } = this;
    for (let at = 0; at < words.length; at++) view.setInt32(end + 4 * at, words[at] ?? 0, true);
    this.end += length;
  }

  /** Copies what `write` wrote for the same key before, if it has. */
  once(key: object, write: () => void): void {
    const known = this.written.get(key);
    if (known) {
      this.reserve(known.length);
      this.bytes.set(known, this.end);
      this.end += known.length;
      return;
    }
    const { bytes, end } = this;
    write();
    if (bytes === this.bytes) this.written.set(key, bytes.subarray(end, this.end));
  }

  /** Text that is JSON already. */
  raw(text: string): void {
    this.reserve(Buffer.byteLength(text));
    this.end += this.bytes.write(text, this.end);
  }

  string(text: string): void {
    if (text.length >= LONG_STRING || !this.plainString(text)) this.raw(JSON.stringify(text));
  }

  /** A safe integer that is not negative. */
  natural(value: number): void {
    this.reserve(MAX_DIGITS);
    for (let power = 1; power <= value || power === 1; power *= 10) this.end++;
    let rest = value;
    let at = this.end;
    do {
      const tens = Math.floor(rest / 10);
      this.bytes[--at] = ZERO + (rest - 10 * tens);
      rest = tens;
    } while (rest > 0);
  }

  /** Writes nothing, and says so, if a character needs escaping or encoding. */
  private plainString(text: string): boolean {
    this.reserve(text.length + 2);
    const { bytes } = this;
    let { end } = this;
    bytes[end++] = QUOTE;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code < SPACE || code > TILDE || code === QUOTE || code === BACKSLASH) return false;
      bytes[end++] = code;
    }
    bytes[end++] = QUOTE;
    this.end = end;
    return true;
  }

  private reserve(length: number): void {
    if (this.end + length > this.bytes.length) this.startChunk(length);
  }

  private startChunk(length: number): void {
    this.full.push(this.bytes.subarray(0, this.end));
    this.bytes = Buffer.allocUnsafe(
      Math.max(length, Math.min(LARGEST_CHUNK, 4 * this.bytes.length)),
    );
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset);
    this.end = 0;
  }
}
