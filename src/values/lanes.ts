import { decodeUnsigned, type WordFormat } from '../support/bytes.js';
import { decodeExtendedFloat, formatGeneralFloat } from './go-text.js';

const X87_SIZE = 10;
const VECTOR_SIZE = 16;

/** A floating-point register as a number, or a vector register in each way that it divides. */
export function describeWideRegister(bytes: Buffer, format: WordFormat): string | undefined {
  if (bytes.length === X87_SIZE) return formatGeneralFloat(decodeExtendedFloat(bytes), 8);
  if (bytes.length !== VECTOR_SIZE) return undefined;
  const lanes = (kind: string, size: number, show: (lane: Buffer) => string): string => {
    const count = bytes.length / size;
    const texts = Array.from({ length: count }, (_, index) => {
      const lane = decodeUnsigned(bytes.subarray(index * size, (index + 1) * size), format);
      return show(Buffer.from(lane.toString(16).padStart(2 * size, '0'), 'hex'));
    });
    return `v${count}_${kind}={ ${texts.join(' ')} }`;
  };
  return [
    ...[8, 4, 2, 1].map((size) => lanes('int', size, (lane) => lane.toString('hex'))),
    lanes('float', 8, (lane) => formatGeneralFloat(lane.readDoubleBE(), 8)),
    lanes('float', 4, (lane) => formatGeneralFloat(lane.readFloatBE(), 4)),
  ].join('\t');
}
