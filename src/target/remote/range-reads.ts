import type { Connection } from '../../rsp/connection.js';
import type { ByteRange } from '../memory.js';

const PAGE = 4096;

interface Part {
  readonly range: number;
  readonly offset: number;
  readonly length: number;
}

/** No packet leaves its page, since lldb-server fills with zeros what it cannot read of a range. */
export async function readRanges(
  connection: Connection,
  ranges: readonly ByteRange[],
  maxDataLength: number,
): Promise<(Buffer | undefined)[]> {
  const parts: Part[] = [];
  const packets: string[] = [];
  const contents = ranges.map(({ address, length: whole }, range): Buffer | undefined => {
    const withinPage = Number(address & BigInt(PAGE - 1));
    for (let offset = 0, length = 0; offset < whole; offset += length) {
      length = Math.min(whole - offset, maxDataLength, PAGE - ((withinPage + offset) % PAGE));
      parts.push({ range, offset, length });
      packets.push(`m${(address + BigInt(offset)).toString(16)},${length.toString(16)}`);
    }
    return Buffer.allocUnsafe(whole);
  });
  await connection.requestEach(packets, (reply, index) => {
    const { range, offset, length } = parts[index] as Part;
    // An error's reply has an odd length, or else characters that are not hex.
    const isWhole =
      reply.length === 2 * length && contents[range]?.write(reply, offset, 'hex') === length;
    if (!isWhole) contents[range] = undefined;
  });
  return contents;
}
