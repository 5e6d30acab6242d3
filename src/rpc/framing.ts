// Messages are JSON objects, one after another, with or without anything between them.

import { parse } from 'lossless-json';
import { SondeError } from '../support/errors.js';

export const METHOD_PREFIX = 'RPCServer.';

const [QUOTE, BACKSLASH, OPEN, CLOSE, SPACE] = Buffer.from('"\\{} ');

export class MessageSplitter {
  private parts: Buffer[] = [];
  private size = 0;
  private depth = 0;
  private isInString = false;
  private isEscaped = false;

  constructor(private readonly maxSize = Infinity) {}

  /** The texts of the messages that `chunk` completes. Throws if the stream is something else. */
  *push(chunk: Buffer): Generator<string> {
    let start = 0;
    for (let index = 0; index < chunk.length; index++) {
      if (!this.endsMessage(chunk[index] ?? 0)) continue;
      const message = Buffer.concat([...this.parts, chunk.subarray(start, index + 1)]);
      [this.parts, this.size, start] = [[], 0, index + 1];
      yield message.toString().trimStart();
    }
    if (this.depth === 0) return;
    this.parts.push(chunk.subarray(start));
    this.size += chunk.length - start;
    if (this.size > this.maxSize) throw new SondeError(`a message is over ${this.maxSize} bytes`);
  }

  private endsMessage(byte: number): boolean {
    if (this.isEscaped) this.isEscaped = false;
    else if (this.isInString) {
      this.isEscaped = byte === BACKSLASH;
      this.isInString = byte !== QUOTE;
    } else if (byte === OPEN) this.depth++;
    else if (this.depth === 0) {
      if (byte > (SPACE ?? 0)) throw new SondeError('a message is not a JSON object');
    } else if (byte === QUOTE) this.isInString = true;
    else if (byte === CLOSE) return --this.depth === 0;
    return false;
  }
}

/** Its own keys are in lower case, and an integer that a `number` would round is a `bigint`. */
export function parseMessage(text: string): Record<string, unknown> {
  try {
    const message = parse(text, null, (digits) =>
      /^-?\d{16,}$/.test(digits) ? BigInt(digits) : Number(digits),
    );
    return Object.fromEntries(
      Object.entries(message ?? {}).map(([key, value]) => [key.toLowerCase(), value]),
    );
  } catch (error) {
    throw new SondeError(`a message is not valid JSON: ${(error as Error).message}`);
  }
}
