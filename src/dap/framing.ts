import { SondeError } from '../support/errors.js';

const MAX_HEADER_SIZE = 1024;
const MAX_BODY_SIZE = 1 << 24;
const HEADER_END = '\r\n\r\n';

export function frame(text: string): string {
  return `Content-Length: ${Buffer.byteLength(text)}${HEADER_END}${text}`;
}

/** Cuts a stream into bodies, with no I/O. */
export class FrameReader {
  private chunks: Buffer[] = [];
  private size = 0;
  /** Of the body being read, or undefined between bodies. */
  private expected: number | undefined;

  /** Throws where the stream cannot be followed any further. */
  *push(chunk: Buffer): Generator<string> {
    this.chunks.push(chunk);
    this.size += chunk.length;
    for (;;) {
      this.expected ??= this.readHeader();
      if (this.expected === undefined || this.size < this.expected) return;
      const body = this.take(this.expected);
      this.expected = undefined;
      yield body.toString();
    }
  }

  private readHeader(): number | undefined {
    const start = Buffer.concat(this.chunks, Math.min(this.size, MAX_HEADER_SIZE));
    const end = start.indexOf(HEADER_END);
    if (end < 0 && this.size < MAX_HEADER_SIZE) return undefined;
    const header = end < 0 ? '' : this.take(end + HEADER_END.length).toString('latin1');
    // A web page can make a browser send HTTP to a local port, and that has a Content-Length too.
    const digits = /^\s*Content-/i.test(header) && /^Content-Length: *(\d+)\r$/im.exec(header)?.[1];
    if (!digits)
      throw new SondeError('a message must start with "Content-Length: N" and a blank line');
    if (Number(digits) <= MAX_BODY_SIZE) return Number(digits);
    throw new SondeError(`a message of ${digits} bytes is too large; the most is ${MAX_BODY_SIZE}`);
  }

  private take(length: number): Buffer {
    const [only, another] = this.chunks;
    const all = only && !another ? only : Buffer.concat(this.chunks);
    this.chunks = [all.subarray(length)];
    this.size -= length;
    return all.subarray(0, length);
  }
}
