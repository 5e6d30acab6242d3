// Where a process's executable and libraries are, by whichever means its stub has.

import { fromHex } from '../../rsp/hex-text.js';
import { openRemoteFile } from '../../rsp/host-io.js';
import { listElements } from '../../rsp/xml.js';
import type { WordFormat } from '../../support/bytes.js';
import { ignoreFailure } from '../../support/errors.js';
import { loadAddressesIn } from '../auxiliary-vector.js';
import type { LoadAddresses, LoadedLibrary, TargetFiles } from '../target.js';
import { readDyldImages } from './dyld.js';
import type { StubClient } from './stub-client.js';

export async function readLoadAddresses(
  stub: StubClient,
  pid: number,
  format: WordFormat,
): Promise<LoadAddresses> {
  if (stub.capabilities.dyldImages) return { bias: (await readDyldImages(stub)).executable.bias };
  return loadAddressesIn((await stub.readObject(pid, 'auxv')) ?? Buffer.alloc(0), format);
}

export async function readLibraries(stub: StubClient, pid: number): Promise<LoadedLibrary[]> {
  if (stub.capabilities.dyldImages) return (await readDyldImages(stub)).libraries;
  const document = await stub.readObject(pid, 'libraries-svr4');
  return (document ? listElements(document) : []).flatMap(({ tag, attributes }) => {
    const { name, l_addr: bias = '' } = attributes;
    const isLibrary = tag === 'library' && name && /^0x[0-9a-f]+$/i.test(bias);
    return isLibrary ? [{ path: name, bias: BigInt(bias) }] : [];
  });
}

/** As the target names it. */
export async function readExecutablePath(
  stub: StubClient,
  pid: number,
): Promise<string | undefined> {
  if (stub.capabilities.dyldImages) return (await readDyldImages(stub)).executable.path;
  const named = await stub.readObject(pid, 'exec-file', pid.toString(16)).catch(ignoreFailure);
  if (named?.length) return named.toString();
  const name = /(?:^|;)name:([0-9a-f]+)/i.exec(
    await stub.connection.request(`qProcessInfoPID:${pid}`),
  )?.[1];
  return name && fromHex(name);
}

/** For a process in a container, the same path may name another file where the stub is. */
export function filesOf({ connection, capabilities }: StubClient, pid: number): TargetFiles {
  const open: TargetFiles['open'] = (path) =>
    openRemoteFile(connection, path, capabilities.maxDataLength);
  // A recorded pid is some other process's by now.
  if (capabilities.replays) return { open };
  return {
    open: async (path) =>
      (await open(`/proc/${pid}/root${path}`).catch(ignoreFailure)) ?? open(path),
  };
}
