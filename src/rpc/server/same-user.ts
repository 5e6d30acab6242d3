// Any user of a machine can reach its loopback ports, and a debugger runs whatever it is told to.

import { readFile } from 'node:fs/promises';
import { BlockList, isIPv4, type Socket } from 'node:net';
import { endianness } from 'node:os';

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIPv4(address) ? 'ipv4' : 'ipv6');

export function isLoopback(address: string): boolean {
  return /^(::ffff:)?127\.|^::1$/.test(address);
}

/** Looks up the other end of a loopback connection in Linux's table of sockets. */
export async function isFromSameUser(socket: Socket): Promise<boolean> {
  const { localAddress = '', localPort, remoteAddress = '', remotePort } = socket;
  const tables = await Promise.all(
    ['tcp', 'tcp6'].map((name) => readFile(`/proc/net/${name}`, 'latin1').catch(() => '')),
  );
  return tables
    .join('')
    .split('\n')
    .some((row) => {
      const [, from = '', to = '', , , , , uid, , inode] = row.trim().split(/\s+/);
      // A socket that its owner has closed has no inode, and is listed as root's.
      const isOurs = uid === String(process.geteuid?.()) && inode !== '0';
      return (
        isOurs &&
        isEndpoint(from, remoteAddress, remotePort) &&
        isEndpoint(to, localAddress, localPort)
      );
    });
}

/** `entry` is `ADDRESS:PORT` in hexadecimal, with the address in words of the host's byte order. */
function isEndpoint(entry: string, address: string, port: number | undefined): boolean {
  const [words = '', digits = ''] = entry.split(':');
  if (Number.parseInt(digits, 16) !== port) return false;
  const bytes = Buffer.from(words, 'hex');
  if (endianness() === 'LE') bytes.swap32();
  const listed =
    bytes.length === 4 ? bytes.join('.') : bytes.toString('hex').replace(/.{4}(?=.)/g, '$&:');
  // It knows that an IPv4 address and its IPv6 form are the same.
  const expected = new BlockList();
  expected.addAddress(address, familyOf(address));
  return expected.check(listed, familyOf(listed));
}
