// Local copies of another machine's executables and libraries.

import { existsSync } from 'node:fs';
import { mkdir, open, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, posix } from 'node:path';
import type { RemoteFile } from '../../rsp/host-io.js';
import { describeSystemError, SondeError } from '../../support/errors.js';
import type { TargetFiles } from '../../target/target.js';
import type { CommonOptions } from './starter.js';

interface FinderOptions extends Pick<CommonOptions, 'onProgress'> {
  readonly sysroot?: string;
}

/** Holds the headers and the build id. */
const HEAD_LENGTH = 4096;
const STRIDE = 1 << 18;
const MAX_SIZE = 2 ** 32;

/** Looks in the sysroot, then in the cache, and only then fetches. */
export function targetFileFinder(
  files: TargetFiles,
  options: FinderOptions,
): (path: string) => Promise<string> {
  // One at a time, so that there is one progress bar to draw.
  let last: Promise<unknown> = Promise.resolve();
  return async (path) => {
    // Resolving against the root first keeps `..` from leaving the sysroot.
    const copy = options.sysroot && join(options.sysroot, posix.resolve('/', path));
    if (copy && existsSync(copy)) return copy;
    const fetching = last.then(() => fetchFile(files, path, options));
    last = fetching.catch(() => {});
    return fetching;
  };
}

async function fetchFile(
  files: TargetFiles,
  path: string,
  options: FinderOptions,
): Promise<string> {
  const remote = await files.open(path);
  try {
    const head = await remote.read(0, HEAD_LENGTH);
    // The name comes from the content, so the target has no say in where we write.
    const { createHash } = await import('node:crypto');
    const key = createHash('sha256').update(`${remote.size} `).update(head).digest('hex');
    const folder = join(
      process.env.XDG_CACHE_HOME || join(homedir(), '.cache'),
      'sonde',
      'target-files',
    );
    const cached = join(folder, key);
    if (!existsSync(cached))
      await download(remote, folder, cached, (done) =>
        options.onProgress?.({ label: path, done, total: remote.size }),
      );
    return cached;
  } finally {
    await remote.close();
  }
}

async function download(
  remote: RemoteFile,
  folder: string,
  destination: string,
  report: (done: number) => void,
): Promise<void> {
  const partial = join(folder, `partial-${crypto.randomUUID()}`);
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    const output = await open(partial, 'wx');
    try {
      for (let done = 0, isAtEnd = false; !isAtEnd; ) {
        const wanted = remote.size ? Math.min(STRIDE, remote.size - done) : STRIDE;
        const bytes = await remote.read(done, wanted);
        await output.appendFile(bytes);
        done += bytes.length;
        isAtEnd = bytes.length < wanted || done === remote.size;
        if (done > MAX_SIZE) throw new SondeError('the file on the target has no end');
        if (isAtEnd && done < remote.size)
          throw new SondeError('the file on the target changed as it was read');
        report(done);
      }
    } finally {
      await output.close();
    }
    await rename(partial, destination);
  } catch (error) {
    await rm(partial, { force: true }).catch(() => {});
    if (error instanceof SondeError) throw error;
    throw new SondeError(
      `cannot write to ${folder}: ${describeSystemError(error)}; set XDG_CACHE_HOME`,
    );
  }
}
