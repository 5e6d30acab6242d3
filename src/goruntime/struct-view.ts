import type { Type } from '../binary/types.js';
import { decodeUnsignedAt, type WordFormat } from '../support/bytes.js';
import { getOrCreate, memoized } from '../support/collections.js';
import { SondeError } from '../support/errors.js';
import type { Memory } from '../target/memory.js';

export interface FieldPlace {
  readonly offset: number;
  readonly type: Type;
}

const placesIn = memoized((_: Type) => new Map<string, FieldPlace | undefined>());

/** Follows a path such as `sched.pc` through nested structs. */
export function findFieldPlace(type: Type, path: string): FieldPlace | undefined {
  const known = placesIn(type);
  return known.get(path) ?? getOrCreate(known, path, () => follow(type, path));
}

function follow(type: Type, path: string): FieldPlace | undefined {
  let place: FieldPlace = { offset: 0, type };
  for (const name of path.split('.')) {
    const fields = place.type.kind === 'struct' ? place.type.fields : [];
    const field = fields.find((candidate) => candidate.name === name);
    if (!field) return undefined;
    place = { offset: place.offset + field.offset, type: field.type };
  }
  return place;
}

export function fieldPlace(type: Type, path: string): FieldPlace {
  const place = findFieldPlace(type, path);
  if (place) return place;
  throw new SondeError(`${type.name} has no field ${path} in this version of Go`);
}

/** A copy of one of the runtime's structs, read by the layout that the binary gives for it. */
export class StructView {
  constructor(
    readonly type: Type,
    readonly address: bigint,
    private readonly bytes: Buffer,
    private readonly format: WordFormat,
    /** Where it starts in `bytes`. */
    private readonly start = 0,
  ) {}

  static async read(memory: Memory, type: Type, address: bigint): Promise<StructView> {
    return new StructView(type, address, await memory.read(address, type.size), memory.format);
  }

  has(path: string): boolean {
    return findFieldPlace(this.type, path) !== undefined;
  }

  /** Also reads a pointer, and an atomic wrapper around either. */
  unsigned(path: string): bigint {
    const { offset, type } = fieldPlace(this.type, path);
    return decodeUnsignedAt(this.bytes, this.start + offset, type.size, this.format);
  }

  signed(path: string): bigint {
    return BigInt.asIntN(8 * fieldPlace(this.type, path).type.size, this.unsigned(path));
  }

  addressOf(path: string): bigint {
    return this.address + BigInt(fieldPlace(this.type, path).offset);
  }
}
