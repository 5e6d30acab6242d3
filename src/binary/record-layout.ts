// Records of a fixed size, as object files and cores have them.

import { Parser } from 'binary-parser';

/** An address or offset: a number in 32-bit files, a bigint in 64-bit ones. */
export type Word = number | bigint;

export interface RecordLayout<T> {
  readonly size: number;
  parse(bytes: Buffer): T;
}

/** A field is a name and a size in bytes; a bare size is skipped. */
export type Fields = readonly (readonly [name: string, size: number] | number)[];

export function recordLayout<T>(littleEndian: boolean, fields: Fields): RecordLayout<T> {
  const parser: Parser = new Parser().endianness(littleEndian ? 'little' : 'big');
  let size = 0;
  for (const field of fields) {
    if (typeof field === 'number') parser.seek(field);
    else parser[`uint${field[1] * 8}` as 'uint8' | 'uint16' | 'uint32' | 'uint64'](field[0]);
    size += typeof field === 'number' ? field : field[1];
  }
  return { size, parse: (bytes) => parser.parse(bytes) };
}

export function parseTable<T>(layout: RecordLayout<T>, bytes: Buffer): T[] {
  const count = Math.floor(bytes.length / layout.size);
  return Array.from({ length: count }, (_, index) =>
    layout.parse(bytes.subarray(index * layout.size)),
  );
}
