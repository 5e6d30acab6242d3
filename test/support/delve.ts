import { join } from 'node:path';
import { execa } from 'execa';
import { ROOT } from './fixtures.js';
import { scratchFolder } from './scratch.js';

/** `make test` installs it. */
export const DLV = join(ROOT, '.cache/tools/dlv');

/** What the real Delve prints for each command, errors included. The program's output is dropped. */
export async function askDelve(binary: string, commands: string[], args: string[] = []) {
  const flags = ['--allow-non-terminal-interactive', '--check-go-version=false'];
  const redirects = ['-r', 'stdout:/dev/null', '-r', 'stderr:/dev/null'];
  // One pipe for both streams keeps an error next to its command.
  const merged = ['-c', 'exec "$@" 2>&1', 'sh', DLV, 'exec', binary, ...flags, ...redirects];
  const { stdout } = await execa('sh', [...merged, '--', ...args], {
    input: commands.map((command) => `${command}\n`).join(''),
    env: { TERM: 'dumb', XDG_CONFIG_HOME: scratchFolder() },
  });
  // A checkout can leave a fixture newer than its cached build.
  return stdout
    .replaceAll('Warning: listing may not match stale executable\n', '')
    .split('(dlv) ')
    .slice(1, commands.length + 1)
    .map((answer) => answer.trimEnd());
}
