// A `-trimpath` build records a file as its module's path and its place in the module.

import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';

export interface Module {
  readonly path: string;
  readonly folder: string;
}

export function realPathOf(path: string): string | undefined {
  try {
    return realpathSync(path);
  } catch {
    return undefined;
  }
}

/** The module that a folder of this machine belongs to. */
export function moduleAround(start: string): Module | undefined {
  for (let folder = resolve(start); ; folder = dirname(folder)) {
    const manifest = join(folder, 'go.mod');
    const text = existsSync(manifest) ? readFileSync(manifest, 'utf8') : '';
    const path = /^\s*module\s+"?([^\s"]+)/m.exec(text)?.[1];
    if (path) return { path, folder };
    if (dirname(folder) === folder) return undefined;
  }
}

/** What a `-trimpath` build would call a file of this machine. */
export function trimmedNameOf(file: string): string | undefined {
  const module = moduleAround(dirname(file));
  if (!module) return undefined;
  const inside = relative(module.folder, file);
  return module.path === 'std' ? inside : `${module.path}/${inside}`;
}

/** Drops the version, which a dependency's files have after their module's path. */
export function withoutVersion(file: string): string {
  return file.replace(/@v[^/]*/, '');
}
