// The notes of an ELF core: all that it holds besides memory.

import { decodeUnsigned, encodeInteger, type WordFormat } from '../../support/bytes.js';
import type { MappedFile } from './snapshot.js';

export interface Note {
  readonly type: number;
  readonly content: Buffer;
}

export const NT_PRPSINFO = 3;
export const NT_AUXV = 6;
export const NT_SIGINFO = 0x53494749;
export const NT_FILE = 0x46494c45;

/** In a thread's status. */
export const SIGNAL_OFFSET = 12;
/** The process's description ends in four ids, the program's name, and its arguments. */
export const INFO_FROM_END = { pid: 112, name: 96, commandLine: 80 };

const HEADER_SIZE = 12;

export function threadIdOffset({ pointerSize }: WordFormat): number {
  return 16 + 2 * pointerSize;
}

/** 0 where `bytes` is too short. */
export function fieldOf(bytes: Buffer, offset: number, size: number, format: WordFormat): bigint {
  const isWhole = offset >= 0 && offset + size <= bytes.length;
  return isWhole ? decodeUnsigned(bytes.subarray(offset, offset + size), format) : 0n;
}

export function pack(
  format: WordFormat,
  ...fields: (readonly [value: number | bigint, size: number])[]
): Buffer {
  const bytes = Buffer.alloc(fields.reduce((sum, [, size]) => sum + size, 0));
  let at = 0;
  for (const [value, size] of fields) {
    if (value) encodeInteger(BigInt(value), size, format).copy(bytes, at);
    at += size;
  }
  return bytes;
}

/** Those that are whole. Owners are ignored, since Delve names none. */
export function parseNotes(bytes: Buffer, format: WordFormat): Note[] {
  const notes: Note[] = [];
  for (let at = 0; at + HEADER_SIZE <= bytes.length; ) {
    const [ownerSize = 0, size = 0, type = 0] = [0, 4, 8].map((offset) =>
      Number(fieldOf(bytes, at + offset, 4, format)),
    );
    const start = at + HEADER_SIZE + padded(ownerSize);
    if (type === 0 || start + size > bytes.length) break;
    notes.push({ type, content: bytes.subarray(start, start + size) });
    at = start + padded(size);
  }
  return notes;
}

export function encodeNote(owner: string, { type, content }: Note, format: WordFormat): Buffer {
  return Buffer.concat([
    pack(format, [owner.length + 1, 4], [content.length, 4], [type, 4]),
    Buffer.concat([Buffer.from(owner)], padded(owner.length + 1)),
    Buffer.concat([content], padded(content.length)),
  ]);
}

/** A count and a page size; a start, an end and a page number for each; then the paths. */
export function parseMappedFiles(content: Buffer, format: WordFormat): MappedFile[] {
  const size = format.pointerSize;
  const word = (index: number): bigint => fieldOf(content, index * size, size, format);
  const count = Number(word(0));
  const namesStart = (2 + 3 * count) * size;
  if (namesStart >= content.length) return [];
  return content
    .toString('utf8', namesStart)
    .split('\0', count)
    .map((path, index) => ({
      path,
      start: word(2 + 3 * index),
      end: word(3 + 3 * index),
      offset: word(4 + 3 * index) * word(1),
    }));
}

export function encodeMappedFiles(
  files: readonly MappedFile[],
  pageSize: bigint,
  format: WordFormat,
): Buffer {
  const ranges = files.flatMap(({ start, end, offset }) => [start, end, offset / pageSize]);
  return Buffer.concat([
    ...[BigInt(files.length), pageSize, ...ranges].map((word) =>
      encodeInteger(word, format.pointerSize, format),
    ),
    ...files.map(({ path }) => Buffer.from(`${path}\0`)),
  ]);
}

function padded(size: number): number {
  return Math.ceil(size / 4) * 4;
}
