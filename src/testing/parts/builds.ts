import { createHash, randomUUID } from 'node:crypto';
import { link, mkdir, readFile, rename, rm } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { toBuildRequest } from '../../library/facade/starting.js';
import type { Build } from '../../library/options.js';
import { GoBuild } from '../../session/starting/build.js';
import { getOrCreate } from '../../support/collections.js';

interface Built {
  readonly executable: string;
  /** Where it runs, unless the test says otherwise. */
  readonly cwd: string | undefined;
}

const FOLDER = 'node_modules/.cache/sonde';

const builds = new Map<string, Promise<Built>>();

/** Other test files and later runs come to the same path, and go leaves a current binary alone. */
export function buildOnce(build: Build): Promise<Built> {
  const request = toBuildRequest(build);
  const settings = Object.entries(process.env).filter(([name]) => /^C?GO/.test(name));
  const key = createHash('sha256')
    .update(JSON.stringify([request, resolve(build.cwd ?? ''), settings.sort()]))
    .digest('hex');
  const name = basename(resolve(build.cwd ?? '', build.package));
  return getOrCreate(builds, key, () => buildTo(resolve(FOLDER, key.slice(0, 16), name), build));
}

/** Other processes may be building or running `executable`, so it is never written in place. */
export async function buildTo(executable: string, build: Build): Promise<Built> {
  const draft = join(dirname(executable), `.draft-${randomUUID()}`);
  await mkdir(dirname(executable), { recursive: true });
  // If this fails, go merely has to link the program again.
  await link(executable, draft).catch(() => {});
  try {
    const go = await GoBuild.prepare({ ...toBuildRequest(build), output: draft });
    await go.compile();
    const old = await readFile(executable).catch(() => undefined);
    if (!old?.equals(await readFile(draft))) await rename(draft, executable);
    return { executable, cwd: await go.defaultWorkingDirectory() };
  } finally {
    await rm(draft, { force: true });
  }
}
