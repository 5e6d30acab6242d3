// What the stub can read about a Linux process in its /proc.

import type { Span } from '../../arch/effects.js';
import { openRemoteFile } from '../../rsp/host-io.js';
import { ignoreFailure } from '../../support/errors.js';
import type { StubClient } from './stub-client.js';

/** Shared mappings, and the page in which the kernel keeps the time. */
const SHARED = /^([0-9a-f]+)-([0-9a-f]+) (?:...s |.*\[vvar)/gm;

/** Empty if the stub cannot read Linux's list of mappings. */
export async function readSharedMemory(stub: StubClient, pid: number): Promise<Span[]> {
  const maps = (await readProcessFile(stub, pid, 'maps').then(String, ignoreFailure)) ?? '';
  return [...maps.matchAll(SHARED)].map(([, start, end]) => {
    const address = BigInt(`0x${start}`);
    return { address, size: Number(BigInt(`0x${end}`) - address) };
  });
}

/** One of those in /proc, which give their size as 0. */
export async function readProcessFile(
  { connection, capabilities }: StubClient,
  pid: number,
  name: string,
): Promise<Buffer> {
  const size = capabilities.maxDataLength;
  const file = await openRemoteFile(connection, `/proc/${pid}/${name}`, size);
  try {
    const parts: Buffer[] = [];
    do parts.push(await file.read(parts.length * size, size));
    while (parts.at(-1)?.length === size);
    return Buffer.concat(parts);
  } finally {
    await file.close();
  }
}
