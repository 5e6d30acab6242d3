import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execaSync } from 'execa';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const FIXTURES = join(ROOT, 'fixtures');
const BUILT = join(ROOT, '.cache/fixtures');

const GO_COMMANDS = { installed: 'go', '1.19': '/usr/lib/go-1.19/bin/go' };
const LINK_FLAGS = {
  static: [],
  pie: ['-buildmode=pie'],
  cgo: ['-ldflags=-linkmode=external'],
};

export interface Variant {
  go?: keyof typeof GO_COMMANDS;
  link?: keyof typeof LINK_FLAGS;
  optimized?: boolean;
  flags?: string[];
  env?: Record<string, string>;
}

export const GO_VERSIONS = [{ go: 'installed' }, { go: '1.19' }] as const;
export const MATRIX = GO_VERSIONS.flatMap(({ go }) =>
  (['static', 'pie', 'cgo'] as const).map((link) => ({ go, link })),
);

function sourcesOf(fixture) {
  const folder = join(FIXTURES, fixture);
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.(go|c|h)$/.test(name))
    .map((name) => join(folder, name));
}

const versions = new Map();

/** The minor number of a variant's Go release. */
export function goMinor({ go = 'installed' }: Variant = {}) {
  return Number(/go1\.(\d+)/.exec(goVersion(go))[1]);
}

function goVersion(go) {
  if (!versions.has(go)) versions.set(go, execaSync(GO_COMMANDS[go], ['version']).stdout);
  return versions.get(go);
}

/** Builds a fixture, unless the same sources have been built in the same way: asking go takes longer. */
export async function build(fixture: string, variant: Variant = {}) {
  const { go = 'installed', link = 'static', optimized, flags = [], env } = variant;
  const args = [...LINK_FLAGS[link], ...flags];
  const digest = createHash('sha256').update(
    JSON.stringify([goVersion(go), !optimized, args, env, FIXTURES]),
  );
  for (const source of [fixture, 'await'].flatMap(sourcesOf)) digest.update(readFileSync(source));
  const output = join(
    BUILT,
    `${fixture.replaceAll('/', '-')}-${digest.digest('hex').slice(0, 12)}`,
  );
  if (existsSync(output)) return output;
  mkdirSync(BUILT, { recursive: true });
  if (link === 'cgo') args.push(overlayWithCgo(fixture));
  // Tests of the command would otherwise each load all of src/.
  const { buildTo } = await import('../../src/testing/parts/builds.js');
  await buildTo(output, {
    package: `./${fixture}`,
    cwd: FIXTURES,
    go: GO_COMMANDS[go],
    optimize: optimized,
    flags: args,
    env: { GOROOT: undefined, ...env },
  });
  return output;
}

/** Adds a file that links the cgo runtime, which an external link alone need not do. */
function overlayWithCgo(fixture) {
  const [source, overlay] = ['go', 'json'].map((type) => join(BUILT, `cgo-${process.pid}.${type}`));
  writeFileSync(source, 'package main\n\nimport _ "runtime/cgo"\n');
  const added = join(FIXTURES, fixture, 'with_cgo.go');
  writeFileSync(overlay, JSON.stringify({ Replace: { [added]: source } }));
  return `-overlay=${overlay}`;
}

/** A fixture's `// @name` comments. */
export function markersOf(fixture: string) {
  const markers = new Map<string, { file: string; line: number }>();
  for (const file of sourcesOf(fixture)) {
    for (const [index, text] of readFileSync(file, 'utf8').split('\n').entries()) {
      const name = /\/\/ @([\w-]+)/.exec(text)?.[1];
      if (name) markers.set(name, { file, line: index + 1 });
    }
  }
  return markers;
}

/** A marker as `file:line`. */
export function locationOf(fixture: string, marker: string) {
  const found = markersOf(fixture).get(marker);
  if (!found) throw new Error(`fixture ${fixture} has no marker @${marker}`);
  return `${found.file}:${found.line}`;
}
