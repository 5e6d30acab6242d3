import { readBytes, readInteger, type Value } from '../value.js';
import { field, has, integer, pointee, readText, unrecognised, word } from './parts.js';
import type { Viewing } from './viewing.js';

/** The top 96 bits of an IPv4 address that is held as an IPv6 one. */
const MAPPED = 0xffffn;

export async function viewIp(value: Value): Promise<string | undefined> {
  const { bytes, length } = await readText(value);
  if (length !== 4 && length !== 16) return undefined;
  const bits = BigInt(`0x${bytes.toString('hex')}`);
  return length === 4 || bits >> 32n === MAPPED ? dotted(bits) : colons(bits);
}

export async function viewAddr(value: Value, viewing: Viewing): Promise<string> {
  const bits = ((await integer(value, 'addr.hi')) << 64n) | (await integer(value, 'addr.lo'));
  const marker = field(value, 'z.value', 'z');
  if ((await readInteger(marker)) === 0n) return bits ? unrecognised(value) : 'invalid IP';
  const zone = await zoneOf(marker, viewing);
  const isMapped = bits >> 32n === MAPPED;
  if (zone === undefined) return isMapped ? dotted(bits) : unrecognised(value);
  return (isMapped ? `::ffff:${dotted(bits)}` : colons(bits)) + (zone && `%${zone}`);
}

/** Undefined for IPv4, and empty for IPv6 with no zone. */
async function zoneOf(marker: Value, viewing: Viewing): Promise<string | undefined> {
  const detail = await pointee(marker);
  if (has(detail, 'isV6')) {
    const isV6 = await integer(detail, 'isV6');
    return isV6 ? word(await readText(field(detail, 'zoneV6'))) : undefined;
  }
  const zone = await viewing.unwrap(field(detail, 'cmpVal'));
  if (zone) return word(await readText(zone));
  const isMarker = async (name: string): Promise<boolean> =>
    (await readInteger(await viewing.global(`net/netip.${name}`))) === detail.address;
  if (await isMarker('z4')) return undefined;
  return (await isMarker('z6noz')) ? '' : unrecognised(marker);
}

function dotted(bits: bigint): string {
  return [24n, 16n, 8n, 0n].map((shift) => (bits >> shift) & 0xffn).join('.');
}

/** URLs write an IPv6 host in the same canonical form as Go, that of RFC 5952. */
function colons(bits: bigint): string {
  const groups = bits.toString(16).padStart(32, '0').match(/..../g) ?? [];
  return new URL(`http://[${groups.join(':')}]`).hostname.slice(1, -1);
}

export async function viewUuid(value: Value): Promise<string> {
  const digits = (await readBytes(value)).toString('hex');
  return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}
