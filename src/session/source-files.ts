import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { moduleAround } from '../engine/breakpoints/source-paths.js';
import { lazy } from '../support/collections.js';

/** The standard library's sources, and the downloaded modules. */
const sourceRoots = lazy(async (): Promise<string[]> => {
  const { execa } = await import('execa');
  const { stdout = '' } = await execa('go', ['env', 'GOROOT', 'GOMODCACHE'], {
    reject: false,
    cleanup: false,
  });
  const [root, modules] = stdout.split('\n');
  return root && modules ? [join(root, 'src'), modules] : [];
});

/** Where a file that a binary names is on this machine. Only `-trimpath` names need finding. */
export async function findSourceFile(file: string, executable: string): Promise<string> {
  if (!file || isAbsolute(file)) return file;
  const inModules = [process.cwd(), dirname(executable)].flatMap((folder) => {
    const module = moduleAround(folder);
    return module && file.startsWith(`${module.path}/`)
      ? join(module.folder, file.slice(module.path.length))
      : [];
  });
  const found = [...inModules, file].find(existsSync);
  if (found) return found;
  // The module cache writes a capital letter as `!` and the small one.
  const escaped = file.replace(/^.*@/, (path) =>
    path.replace(/[A-Z]/g, (letter) => `!${letter.toLowerCase()}`),
  );
  return (await sourceRoots()).map((root) => join(root, escaped)).find(existsSync) ?? file;
}
