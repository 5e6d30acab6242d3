import { readFileSync } from 'node:fs';
import { access, constants, readFile } from 'node:fs/promises';
import { describeSystemError, SondeError } from './errors.js';

/** Reads a file that a person saved: with or without a byte-order mark, in any line ending. */
export async function readTextLines(path: string): Promise<string[]> {
  return splitLines(await readFile(path).catch((error: unknown) => failToRead(path, error)));
}

/** A script runs as a whole, so one that is in another encoding is refused as a whole. */
export async function readScript(path: string): Promise<string> {
  const lines = await readTextLines(path);
  for (const [index, line] of lines.entries()) requireUtf8(line, `${path}:${index + 1}: `);
  return lines.join('\n');
}

/** Refuses a line of code that was in another encoding. In a comment, that does no harm. */
export function requireUtf8(line: string, origin = ''): void {
  if (line.includes('\ufffd') && !/^\s*(#|\/\/)/.test(line))
    throw new SondeError(`${origin}this is not UTF-8 text; save the file as UTF-8`);
}

export function readTextLinesSync(path: string): string[] {
  try {
    return splitLines(readFileSync(path));
  } catch (error) {
    return failToRead(path, error);
  }
}

/** Without reading it, since a pipe can be read only once. */
export function requireReadable(path: string): Promise<void> {
  return access(path, constants.R_OK).catch((error: unknown) => failToRead(path, error));
}

function failToRead(path: string, error: unknown): never {
  throw new SondeError(`cannot read ${path}: ${describeSystemError(error)}`);
}

function splitLines(bytes: Buffer): string[] {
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
