/** How a CPU lays out an address. */
export interface WordFormat {
  readonly pointerSize: number;
  readonly littleEndian: boolean;
}

export function decodeUnsigned(bytes: Buffer, format: WordFormat): bigint {
  return decodeUnsignedAt(bytes, 0, bytes.length, format);
}

/** Spares hot loops a `subarray`, which costs more than the decoding. */
export function decodeUnsignedAt(
  bytes: Buffer,
  offset: number,
  size: number,
  { littleEndian }: WordFormat,
): bigint {
  if (size === 0) return 0n;
  if (size <= 6)
    return BigInt(littleEndian ? bytes.readUIntLE(offset, size) : bytes.readUIntBE(offset, size));
  if (size === 8) {
    const high = littleEndian ? bytes.readUInt32LE(offset + 4) : bytes.readUInt32BE(offset);
    const low = littleEndian ? bytes.readUInt32LE(offset) : bytes.readUInt32BE(offset + 4);
    // Most words fit a double, and then take one `bigint` to make instead of four.
    return high < 1 << 21 ? BigInt(high * 2 ** 32 + low) : (BigInt(high) << 32n) + BigInt(low);
  }
  const own = Buffer.from(bytes.subarray(offset, offset + size));
  return BigInt(`0x${(littleEndian ? own.reverse() : own).toString('hex')}`);
}

export function decodeSigned(bytes: Buffer, format: WordFormat): bigint {
  return BigInt.asIntN(bytes.length * 8, decodeUnsigned(bytes, format));
}

/** Wraps around if `value` does not fit. */
export function encodeInteger(value: bigint, size: number, { littleEndian }: WordFormat): Buffer {
  const digits = BigInt.asUintN(size * 8, value).toString(16);
  const bytes = Buffer.from(digits.padStart(size * 2, '0'), 'hex');
  return littleEndian ? bytes.reverse() : bytes;
}

export function hex(value: bigint | number, digits = 0): string {
  return `0x${value.toString(16).padStart(digits, '0')}`;
}

export function alignUp(value: bigint, alignment: bigint): bigint {
  return alignment > 1n ? ((value + alignment - 1n) / alignment) * alignment : value;
}

/** The text up to the first NUL byte from `start`. */
export function terminatedString(bytes: Buffer, start = 0): string {
  const end = bytes.indexOf(0, start);
  return bytes.toString('utf8', start, end < 0 ? bytes.length : end);
}
