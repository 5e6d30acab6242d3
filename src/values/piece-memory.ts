import type { RegisterDescription, RegisterNumber } from '../arch/architecture.js';
import type { Piece, Place } from '../binary/locations.js';
import type { MachineFrame } from '../goruntime/frame.js';
import { decodeUnsigned, encodeInteger, type WordFormat } from '../support/bytes.js';
import { SondeError } from '../support/errors.js';
import type { Memory } from '../target/memory.js';
import type { Target } from '../target/target.js';

export const OPTIMISED_OUT = 'optimised out';

/** The part of one piece that an access touches. */
interface Overlap {
  readonly place: Place;
  readonly pieceSize: number;
  readonly start: number;
  readonly length: number;
}

/** A variable that is spread over registers and memory, seen as bytes from address 0. */
export class PieceMemory implements Memory {
  readonly format: WordFormat;

  constructor(
    private readonly target: Target,
    private readonly frame: MachineFrame | undefined,
    private readonly pieces: readonly Piece[],
    private readonly size: number,
  ) {
    this.format = target.memory.format;
  }

  async read(address: bigint, length: number): Promise<Buffer> {
    const parts = this.overlaps(Number(address), length).map((overlap) => this.readPart(overlap));
    return Buffer.concat(await Promise.all(parts));
  }

  async write(address: bigint, bytes: Buffer): Promise<void> {
    const { target } = this;
    const thread = this.frame?.thread;
    const overlaps = this.overlaps(Number(address), bytes.length);
    const isWritable = ({ place }: Overlap): boolean =>
      place.kind === 'memory' || (place.kind === 'register' && thread !== undefined);
    if (!overlaps.every(isWritable)) {
      throw new SondeError('the variable has no place in memory or in a live register here');
    }
    let written = 0;
    for (const { place, pieceSize, start, length } of overlaps) {
      const part = bytes.subarray(written, written + length);
      written += length;
      if (place.kind === 'memory') await target.memory.write(place.address + BigInt(start), part);
      if (place.kind !== 'register' || thread === undefined) continue;
      const register = (await target.registers(thread)).requireBytes(place.register);
      const piece = Buffer.from(this.unpack(place.register, register, pieceSize));
      part.copy(piece, start);
      await target.writeRegister(thread, place.register, this.pack(place.register, piece));
    }
  }

  private async readPart({ place, pieceSize, start, length }: Overlap): Promise<Buffer> {
    if (place.kind === 'memory')
      return this.target.memory.read(place.address + BigInt(start), length);
    const part = this.contentOf(place, pieceSize)?.subarray(start, start + length);
    if (part?.length !== length) throw new SondeError(OPTIMISED_OUT);
    return part;
  }

  private contentOf(place: Place, size: number): Buffer | undefined {
    if (place.kind === 'value') return encodeInteger(place.value, size, this.format);
    if (place.kind === 'bytes') return place.bytes;
    if (place.kind !== 'register') return undefined;
    const content = this.frame?.registers.bytes(place.register);
    return content && this.unpack(place.register, content, size);
  }

  /** A piece is at the low end of its register, but for a float32 on some CPUs. */
  private unpack(register: RegisterNumber, content: Buffer, size: number): Buffer {
    const { littleEndian } = this.format;
    const form = this.float32Form(register, size);
    if (form === 'as-float64') return convertFloat(content, size, this.format);
    const isFirst = form === 'high-end' ? !littleEndian : littleEndian;
    return isFirst ? content.subarray(0, size) : content.subarray(-size);
  }

  private pack(register: RegisterNumber, piece: Buffer): Buffer {
    const form = this.float32Form(register, piece.length);
    if (!form) return piece;
    if (form === 'as-float64') return convertFloat(piece, 8, this.format);
    return encodeInteger(decodeUnsigned(piece, this.format) << 32n, 8, this.format);
  }

  private float32Form(register: RegisterNumber, size: number): RegisterDescription['float32'] {
    if (size !== 4) return undefined;
    return this.target.arch.registers.find(({ number }) => number === register)?.float32;
  }

  overlaps(address: number, length: number): Overlap[] {
    const found: Overlap[] = [];
    let pieceStart = 0;
    for (const { place, size: pieceSize = this.size } of this.pieces) {
      const start = Math.max(address, pieceStart);
      const end = Math.min(address + length, pieceStart + pieceSize);
      if (start < end)
        found.push({ place, pieceSize, start: start - pieceStart, length: end - start });
      pieceStart += pieceSize;
    }
    if (length > 0 && address + length > pieceStart) throw new SondeError(OPTIMISED_OUT);
    return found;
  }
}

/** From a float64 to a float32, or the other way. */
function convertFloat(bytes: Buffer, size: number, { littleEndian }: WordFormat): Buffer {
  const from = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const to = new DataView(new ArrayBuffer(size));
  if (size === 4) to.setFloat32(0, from.getFloat64(0, littleEndian), littleEndian);
  else to.setFloat64(0, from.getFloat32(0, littleEndian), littleEndian);
  return Buffer.from(to.buffer);
}
