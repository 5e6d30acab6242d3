import type { Span } from '../../arch/effects.js';
import { openRemoteFile } from '../../rsp/host-io.js';
import { ignoreFailure } from '../../support/errors.js';
import type { StubClient } from './stub-client.js';

/** Shared mappings, and the page in which the kernel keeps the time. */
const SHARED = /^([0-9a-f]+)-([0-9a-f]+) (?:...s |.*\[vvar)/gm;

/** Empty if the stub cannot read Linux's list of mappings. */
export async function readSharedMemory(stub: StubClient, pid: number): Promise<Span[]> {
  const maps = (await readMaps(stub, pid).catch(ignoreFailure)) ?? '';
  return [...maps.matchAll(SHARED)].map(([, start, end]) => {
    const address = BigInt(`0x${start}`);
    return { address, size: Number(BigInt(`0x${end}`) - address) };
  });
}

/** The file gives its size as 0. */
async function readMaps({ connection, capabilities }: StubClient, pid: number): Promise<string> {
  const { maxDataLength } = capabilities;
  const file = await openRemoteFile(connection, `/proc/${pid}/maps`, maxDataLength);
  try {
    for (let text = ''; ; ) {
      const part = await file.read(text.length, maxDataLength);
      text += part.toString('latin1');
      if (part.length < maxDataLength) return text;
    }
  } finally {
    await file.close();
  }
}
