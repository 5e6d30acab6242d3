import { statSync } from 'node:fs';
import { Binary } from '../binary/binary.js';
import { openObjectFile } from '../binary/open.js';
import { getOrCreate } from '../support/collections.js';

/** The libraries and child programs that a session has opened. Each is decoded once. */
export class BinaryCache {
  private readonly binaries = new Map<string, Promise<Binary>>();

  /** Set while the process is on another machine. */
  localCopyOf: ((path: string) => Promise<string>) | undefined;

  constructor(private readonly debugDirectories: () => readonly string[]) {}

  readonly load = async (named: string): Promise<Binary> => {
    const path = (await this.localCopyOf?.(named)) ?? named;
    const directories = this.debugDirectories();
    return getOrCreate(this.binaries, `${identityOf(path)} ${directories}`, async () =>
      Binary.load(openObjectFile(path), directories),
    );
  };

  async close(): Promise<void> {
    const loaded = await Promise.allSettled(this.binaries.values());
    this.binaries.clear();
    for (const outcome of loaded) if (outcome.status === 'fulfilled') outcome.value.close();
  }
}

/** Changes when the file is rebuilt. */
function identityOf(path: string): string {
  try {
    const { dev, ino, mtimeMs, size } = statSync(path);
    return [dev, ino, mtimeMs, size].join();
  } catch {
    return path;
  }
}
