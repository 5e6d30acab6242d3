import { accessSync, constants, readdirSync, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { SondeError } from '../support/errors.js';

export function isExecutableFile(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function searchPath(): string[] {
  return (process.env.PATH ?? '').split(delimiter).filter(Boolean);
}

/** The first match on PATH. */
export function findTool(name: string): string | undefined {
  return searchPath()
    .map((folder) => resolve(folder, name))
    .find(isExecutableFile);
}

/** `name`, or else the newest `name-N`, as Debian installs LLVM's tools. */
export function findVersionedTool(name: string): string | undefined {
  const listing = (folder: string): string[] => {
    try {
      return readdirSync(folder);
    } catch {
      return [];
    }
  };
  const newest = (): string | undefined =>
    searchPath()
      .flatMap(listing)
      .filter((file) => file.startsWith(`${name}-`) && /^[\d.]+$/.test(file.slice(name.length + 1)))
      .sort((left, right) => right.localeCompare(left, 'en', { numeric: true }))
      .map(findTool)
      .find(Boolean);
  return findTool(name) ?? newest();
}

/** A path that the user set, which is never silently passed over. */
export function checkConfigured(name: string, path: string): string {
  if (isExecutableFile(path)) return resolve(path);
  throw new SondeError(`${path} is set as the path of ${name}, but is not an executable file`);
}
