// Where a process's executable and libraries are, by whichever means its stub has.

import { listElements } from '../../rsp/xml.js';
import type { WordFormat } from '../../support/bytes.js';
import { ignoreFailure } from '../../support/errors.js';
import { loadAddressesIn } from '../auxiliary-vector.js';
import type { LoadAddresses, LoadedLibrary } from '../target.js';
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
  return name && Buffer.from(name, 'hex').toString();
}
