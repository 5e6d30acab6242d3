import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';

/** A file of ours, and the one to read: Delve's, until ours exists. */
export interface StoredFile {
  readonly own: string;
  readonly readable?: string;
}

export function locateFile(name: string, delveName: string): StoredFile {
  const { XDG_CONFIG_HOME: chosen = '' } = process.env;
  const root = isAbsolute(chosen) ? chosen : join(homedir(), '.config');
  const own = join(root, 'sonde', name);
  // Outside Linux, and in its early releases, Delve has a folder in the home folder.
  const delveFolders = [join(root, 'dlv'), ...(chosen ? [] : [join(homedir(), '.dlv')])];
  const candidates = [own, ...delveFolders.map((folder) => join(folder, delveName))];
  return { own, readable: candidates.find(existsSync) };
}
