import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const BUILT = join(ROOT, '.cache/bench');
const PROGRAMS = join(ROOT, 'bench/programs');

/** Builds `bench/programs/NAME` for debugging, unless the same sources have been built. */
export function build(name, flags = ['-gcflags=all=-N -l']) {
  const folder = join(PROGRAMS, name);
  const sources = readdirSync(folder).map((file) => readFileSync(join(folder, file), 'utf8'));
  return buildOnce(name, [folder, sources], flags, () => folder);
}

/** `prepare` gives the main package's folder. It runs only if `inputs` have not been built. */
export async function buildOnce(name, inputs, flags, prepare) {
  const { stdout: version } = await execa('go', ['version']);
  const digest = createHash('sha256').update(JSON.stringify([version, inputs, flags]));
  const output = join(BUILT, `${name}-${digest.digest('hex').slice(0, 12)}`);
  if (existsSync(output)) return output;
  console.error(`building ${name}`);
  mkdirSync(BUILT, { recursive: true });
  await execa('go', ['build', '-o', `${output}.partial`, ...flags], { cwd: await prepare() });
  renameSync(`${output}.partial`, output);
  return output;
}

/** The `file:line` of a `// @marker` comment in a program's main.go. */
export function locationOf(name, marker) {
  const file = join(PROGRAMS, name, 'main.go');
  const lines = readFileSync(file, 'utf8').split('\n');
  const index = lines.findIndex((line) => line.endsWith(`// @${marker}`));
  if (index < 0) throw new Error(`program ${name} has no marker @${marker}`);
  return `${file}:${index + 1}`;
}
