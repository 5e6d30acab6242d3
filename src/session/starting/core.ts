import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import { SondeError } from '../../support/errors.js';
import { type CommonOptions, type Starter, startWith } from './starter.js';

export interface CoreOptions extends CommonOptions {
  /** The very build that the process ran. */
  readonly executable: string;
  /** A Linux core or a Windows minidump. */
  readonly core: string;
  /** A folder with copies of the process's libraries, under the paths that it had them by. */
  readonly sysroot?: string;
}

export function coreOpenerFor({ executable, core, sysroot }: CoreOptions): Starter {
  const localPath = (path: string): string => {
    // Resolving against the root first keeps `..` from leaving the sysroot.
    const copy = sysroot && join(sysroot, posix.resolve('/', path));
    return copy && existsSync(copy) ? copy : path;
  };
  return {
    async start(settings) {
      const { openCore } = await import('../../target/core/core-target.js');
      const { isCoreFile } = await import('../../target/core/open.js');
      if (isCoreFile(executable))
        throw new SondeError(`${executable} is a core; name the binary first, and then the core`);
      const manner = { settings, action: `open ${core}`, isAttached: false };
      return {
        ...(await startWith(executable, manner, (file) => openCore(core, file, localPath))),
        localCopyOf: async (path) => localPath(path),
      };
    },
    cleanUp: async () => {},
  };
}
