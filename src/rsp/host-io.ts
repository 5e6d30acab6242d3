// The stub's access to the target's files (`vFile`).

import { SondeError } from '../support/errors.js';
import type { Connection } from './connection.js';
import { toHex } from './hex-text.js';

export interface RemoteFile {
  /** 0 if the stub does not tell. */
  readonly size: number;
  readonly modified: number;
  /** Less than `length` only at the end of the file. */
  read(offset: number, length: number): Promise<Buffer>;
  close(): Promise<void>;
}

const ERRORS = new Map([
  [2, 'no such file'],
  [13, 'permission denied'],
]);
/** Where the protocol's `struct stat` has them. */
const SIZE_OFFSET = 28;
const MODIFIED_OFFSET = 56;

export async function openRemoteFile(
  connection: Connection,
  path: string,
  chunkSize: number,
): Promise<RemoteFile> {
  const call = async (packet: string): Promise<{ result: number; data: Buffer }> => {
    const reply = await connection.request(`vFile:${packet}`);
    const [, result, errno = '', data = ''] =
      /^F(-?[0-9a-f]+)(?:,([0-9a-f]+))?(?:;(.*))?$/is.exec(reply) ?? [];
    if (result && !result.startsWith('-'))
      return { result: Number.parseInt(result, 16), data: Buffer.from(data, 'latin1') };
    const reason = result
      ? (ERRORS.get(Number.parseInt(errno, 16)) ?? `error ${errno}`)
      : 'the stub gives no access to files';
    throw new SondeError(`cannot read ${path} on the target: ${reason}`);
  };
  const descriptor = (await call(`open:${toHex(path)},0,0`)).result.toString(16);
  const status = await call(`fstat:${descriptor}`).then(
    ({ data }) => data,
    () => Buffer.alloc(0),
  );
  const hasStatus = status.length >= MODIFIED_OFFSET + 4;

  // Escapes can make a reply shorter than was asked for, so only an empty one is the end.
  const readChunk = async (offset: number, length: number): Promise<Buffer> => {
    const { data } = await call(
      `pread:${descriptor},${length.toString(16)},${offset.toString(16)}`,
    );
    if (data.length === 0 || data.length >= length) return data.subarray(0, length);
    return Buffer.concat([data, await readChunk(offset + data.length, length - data.length)]);
  };
  return {
    size: hasStatus ? Number(status.readBigUInt64BE(SIZE_OFFSET)) : 0,
    modified: hasStatus ? status.readUInt32BE(MODIFIED_OFFSET) : 0,
    read: async (offset, length) => {
      const starts = Array.from(
        { length: Math.ceil(length / chunkSize) },
        (_, index) => index * chunkSize,
      );
      return Buffer.concat(
        await Promise.all(
          starts.map((start) => readChunk(offset + start, Math.min(chunkSize, length - start))),
        ),
      );
    },
    close: async () => void (await call(`close:${descriptor}`)),
  };
}
