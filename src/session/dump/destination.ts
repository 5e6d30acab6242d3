import { existsSync, realpathSync, statSync } from 'node:fs';
import { type FileHandle, open, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { describeSystemError, SondeError } from '../../support/errors.js';
import { isCoreFile } from '../../target/core/open.js';

/** Fills a file of another name, which takes `path` only if all goes well. A link stays a link. */
export async function replaceWith(
  path: string,
  fill: (output: FileHandle) => Promise<void>,
): Promise<void> {
  if (!path) throw new SondeError('the file to dump to is missing');
  const real = existsSync(path) ? realpathSync(path) : path;
  checkReplaceable(real);
  const partial = join(dirname(real), `partial-core-${crypto.randomUUID()}`);
  try {
    // A core holds all of the program's secrets.
    const output = await open(partial, 'wx', 0o600);
    try {
      await fill(output);
      await output.sync();
    } finally {
      await output.close();
    }
    checkReplaceable(real);
    await rename(partial, real);
  } catch (error) {
    await rm(partial, { force: true }).catch(() => {});
    if (!(error instanceof Error && 'code' in error)) throw error;
    throw new SondeError(`cannot write ${path}: ${describeSystemError(error)}`);
  }
}

/** A slip of the finger must not cost a source file, or the program itself. */
function checkReplaceable(path: string): void {
  if (!existsSync(path)) return;
  const status = statSync(path);
  if (!status.isFile() || (status.size > 0 && !isCoreFile(path)))
    throw new SondeError(`${path} exists and is not a core; choose another name, or remove it`);
}
