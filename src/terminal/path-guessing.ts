import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Debugger } from '../session/debugger.js';
import type { PackageInfo } from '../session/symbols.js';
import { SondeError } from '../support/errors.js';
import type { PathRule } from '../support/path-rules.js';

/** Pairs the folders that the program was built from with those that the go command has here. */
export async function guessPathRules(session: Debugger): Promise<PathRule[]> {
  const [packages, [main], [root = ''], modules] = await Promise.all([
    session.symbols.packages(),
    session.symbols.packages('^main$', true),
    askGo('env', 'GOROOT'),
    askGo('list', '-m', '-e', '-f', '{{.Path}}\t{{.Dir}}', 'all'),
  ]);
  const folders = modules.map((line) => line.split('\t'));
  const own = folders[0]?.[1];
  const rules = [
    ...(main && own ? ruleForMain(main, own) : []),
    ...folders.flatMap(([path = '', to]) => {
      const inside = packages.filter(({ importPath }) => `${importPath}/`.startsWith(`${path}/`));
      const tails = inside.map((found) => [found.directory, found.importPath.slice(path.length)]);
      return to
        ? tails.flatMap(([folder = '', tail = '']) => ruleFor(folder, tail, to)).slice(0, 1)
        : [];
    }),
    ...packages.flatMap(({ importPath, directory }) =>
      importPath === 'runtime' ? ruleFor(directory, '/src/runtime', root) : [],
    ),
  ];
  // A module inside another's folder must be tried first.
  return rules
    .filter(({ from, to }) => from !== to)
    .sort((left, right) => right.from.length - left.from.length);
}

function ruleFor(folder: string, tail: string, to: string): PathRule[] {
  const from = folder.slice(0, folder.length - tail.length);
  return from && folder.endsWith(tail) ? [{ from, to }] : [];
}

/** Its import path is just `main`, so look for the longest end of its folder that holds its files. */
function ruleForMain({ directory, files }: PackageInfo, module: string): PathRule[] {
  const file = files.find((path) => path.startsWith(`${directory}/`)) ?? '';
  const cut = [...file.matchAll(/\//g)].find(
    ({ index }) => index > 0 && existsSync(join(module, file.slice(index))),
  );
  return cut ? [{ from: file.slice(0, cut.index), to: module }] : [];
}

async function askGo(...args: string[]): Promise<string[]> {
  const { execa } = await import('execa');
  const { failed, stdout, stderr } = await execa('go', args, {
    env: { GOPROXY: 'off' },
    stdin: 'ignore',
    reject: false,
  });
  if (!failed) return stdout.split('\n');
  const reason = stderr || 'the go command did not run';
  throw new SondeError(
    `cannot guess the paths; start sonde inside the program's module: ${reason}`,
  );
}
