import { decodeUnsigned, encodeInteger } from '../support/bytes.js';
import { SondeError } from '../support/errors.js';
import { LocalMemory } from './local-memory.js';
import { readBytes, readHeader, readInteger, type Value } from './value.js';

/** The value could be stored if the program were made to allocate for it. */
export class NeedsMemoryError extends SondeError {}

/** Copies `source` over `place`, which has the same type. Nothing is written if a part is refused. */
export async function store(place: Value, source: Value): Promise<void> {
  const { storage, address, bits, type } = place;
  if (place.origin === 'constant') throw new SondeError('a constant or string cannot be changed');
  if (!bits) return storage.write(address, await bytesForTarget(source));
  const { format } = storage;
  const integer = await readInteger(source);
  if ((type.kind === 'int' ? BigInt.asIntN : BigInt.asUintN)(bits.size, integer) !== integer) {
    throw new SondeError(`${integer} does not fit in a field of ${bits.size} bits`);
  }
  const size = Math.ceil((bits.offset + bits.size) / 8);
  const shift = BigInt(format.littleEndian ? bits.offset : size * 8 - bits.offset - bits.size);
  const mask = ((1n << BigInt(bits.size)) - 1n) << shift;
  const unit = decodeUnsigned(await storage.read(address, size), format);
  const changed = (unit & ~mask) | ((integer << shift) & mask);
  return storage.write(address, encodeInteger(changed, size, format));
}

async function bytesForTarget(value: Value): Promise<Buffer> {
  const { type, heap, boxed, members, bits } = value;
  if (bits) return encodeInteger(await readInteger(value), type.size, heap.format);
  if (type.kind === 'string' && (await readHeader(value)).length === 0) {
    return Buffer.alloc(type.size);
  }
  if (boxed || (heap instanceof LocalMemory && ['string', 'slice', 'func'].includes(type.kind))) {
    throw new NeedsMemoryError(
      `a new ${type.name} would need memory in the program; "call" can assign it, as in: call s = "new"`,
    );
  }
  const bytes = Buffer.from(await readBytes(value));
  for (const [offset, member] of members ?? []) {
    (await bytesForTarget(member)).copy(bytes, offset);
  }
  return bytes;
}
