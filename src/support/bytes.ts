/** How a CPU lays out an address. */
export interface WordFormat {
  readonly pointerSize: number;
  readonly littleEndian: boolean;
}

export function decodeUnsigned(bytes: Buffer, { littleEndian }: WordFormat): bigint {
  if (bytes.length === 8) return littleEndian ? bytes.readBigUInt64LE() : bytes.readBigUInt64BE();
  if (bytes.length === 0) return 0n;
  if (bytes.length <= 6) {
    const size = bytes.length;
    return BigInt(littleEndian ? bytes.readUIntLE(0, size) : bytes.readUIntBE(0, size));
  }
  return BigInt(`0x${(littleEndian ? Buffer.from(bytes).reverse() : bytes).toString('hex')}`);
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
