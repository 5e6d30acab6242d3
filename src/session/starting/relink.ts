// `go test` links its binary without debug information, whatever -exec is. The linker's inputs are
// still beside it, so the same program can be linked again with nothing left out.

import { existsSync } from 'node:fs';
import { mkdtemp, readFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { openObjectFile } from '../../binary/open.js';
import { SondeError } from '../../support/errors.js';
import { splitWords } from '../../support/words.js';

/** All that a linker flag can change. In Go 1.19, the runtime's own tables move a little. */
const COMPARED_SECTIONS = ['.text', '.rodata', '.gopclntab', '.data'];

/** Undefined if there is no need, or it is not `go test`'s. `go test` deletes the copy. */
export async function relinkTestBinary(path: string): Promise<string | undefined> {
  const inputs = join(dirname(path), 'importcfg.link');
  if (!existsSync(inputs) || hasDebugInformation(path)) return undefined;
  const { execa } = await import('execa');
  const config = await readFile(inputs, 'utf8');
  const [, archive = ''] = /^packagefile [^=]*=(.*)$/m.exec(config) ?? [];
  const twin = join(await mkdtemp(join(dirname(path), 'sonde-')), basename(path));
  const settings = buildSettingsIn(config);
  const flags = [
    `-buildmode=${settings.get('-buildmode') ?? 'exe'}`,
    ...['race', 'msan', 'asan'].flatMap((tool) =>
      config.includes(`\npackagefile runtime/${tool}=`) ? `-${tool}` : [],
    ),
    ...(settings.has('DefaultGODEBUG')
      ? [`-X=runtime.godebugDefault=${settings.get('DefaultGODEBUG')}`]
      : []),
    ...splitWords(settings.get('-ldflags') ?? ''),
    ...['-X=testing.testBinary=1', '-s=false', '-w=false', '-compressdwarf=false'],
  ];
  // `go test` has put its own release first on PATH.
  const { stdout = '' } = await execa('go', ['env', 'GOROOT', 'GOTOOLDIR'], { reject: false });
  const [root, tools = ''] = stdout.split('\n');
  const env = { GOROOT: settings.has('-trimpath') ? '' : root };
  const args = ['-o', twin, '-importcfg', inputs, ...flags, archive];
  const { failed } = await execa(join(tools, 'link'), args, { env, reject: false });
  if (!failed && (await isSameProgram(path, twin))) return twin;
  throw new SondeError(
    'go test left out the debug information, and linking again did not give the same program; ' +
      "add -ldflags='-s=false -w=false' to go test",
  );
}

function hasDebugInformation(path: string): boolean {
  const file = openObjectFile(path);
  try {
    return file.section('.debug_info') !== undefined;
  } finally {
    file.close();
  }
}

/** They are lines of one quoted Go string, and a value with spaces is quoted again. */
function buildSettingsIn(config: string): Map<string, string> {
  const unquote = (text: string): string =>
    text.replace(/\\(.)/g, (_, code: string) => ({ n: '\n', t: '\t' })[code] ?? code);
  const lines = unquote(/^modinfo "(.*)"$/m.exec(config)?.[1] ?? '');
  return new Map(
    [...lines.matchAll(/^build\t([^=]+)=(?:"(.*)"|(.*))$/gm)].map(
      ([, name = '', quoted = '', bare]) => [name, bare ?? unquote(quoted)],
    ),
  );
}

async function isSameProgram(...paths: [string, string]): Promise<boolean> {
  const [original, twin] = [openObjectFile(paths[0]), openObjectFile(paths[1])];
  try {
    for (const name of COMPARED_SECTIONS) {
      const [left, right] = await Promise.all(
        [original, twin].map((file) => file.section(name)?.read()),
      );
      const isSame = left && right ? left.equals(right) : left === right && name !== '.text';
      if (!isSame) return false;
    }
    return true;
  } finally {
    original.close();
    twin.close();
  }
}
