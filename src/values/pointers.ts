import type { Type } from '../binary/types.js';
import { decodeUnsigned, type WordFormat } from '../support/bytes.js';

const STARTS_WITH_POINTER = ['pointer', 'unsafe-pointer', 'string', 'slice', 'map', 'chan', 'func'];

/** Where a value has the pointers that the collector follows. */
export function pointerOffsets(type: Type, pointerSize: number): number[] {
  if (type.kind === 'struct') {
    return type.fields.flatMap((field) =>
      pointerOffsets(field.type, pointerSize).map((offset) => field.offset + offset),
    );
  }
  if (type.kind === 'array') {
    const { element, length } = type;
    return pointerOffsets(element, pointerSize).flatMap((offset) =>
      Array.from({ length }, (_, index) => index * element.size + offset),
    );
  }
  if (type.kind === 'interface') return [pointerSize];
  return STARTS_WITH_POINTER.includes(type.kind) ? [0] : [];
}

export function pointersIn(type: Type, bytes: Buffer, format: WordFormat): bigint[] {
  const size = format.pointerSize;
  return pointerOffsets(type, size).map((at) =>
    decodeUnsigned(bytes.subarray(at, at + size), format),
  );
}
