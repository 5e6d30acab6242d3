import { readFile } from 'node:fs/promises';
import { describeSystemError, SondeError } from './errors.js';

/** Reads a file that a person saved: with or without a byte-order mark, in any line ending. */
export async function readTextLines(path: string): Promise<string[]> {
  const bytes = await readFile(path).catch((error: unknown) => {
    throw new SondeError(`cannot read ${path}: ${describeSystemError(error)}`);
  });
  const lines = decodeText(bytes).split(/\r\n|\n/);
  // A lone carriage return ends lines only in a file that has no line feed at all.
  const [only] = lines;
  return lines.length === 1 && only ? only.split('\r') : lines;
}

function decodeText(bytes: Buffer): string {
  const [first, second] = bytes;
  // Without a mark, UTF-16 shows in the zero half of its first character.
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) {
    return new TextDecoder('utf-16le').decode(bytes);
  }
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) {
    return new TextDecoder('utf-16be').decode(bytes);
  }
  return new TextDecoder().decode(bytes);
}
