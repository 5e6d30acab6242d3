import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa, execaNode } from 'execa';
import { expect, test } from 'vitest';
import { ROOT } from '../support/fixtures.js';

test.each([
  ['rust-dwarf', 'sources.sha256'],
  ['go-starlark', 'starlark.sha256'],
])('the committed module was built from the current %s', async (folder, stampName) => {
  const { stdout } = await execaNode(join(ROOT, 'scripts/wasm-digest.mjs'), [folder]);
  const stamp = readFileSync(join(ROOT, 'wasm', stampName), 'utf8').trim();
  expect(stamp, `wasm/ is older than ${folder}/: run "make wasm"`).toBe(stdout);
});

test('the licence notices name all that the modules link', async () => {
  const crates = await execa({ cwd: join(ROOT, 'rust-dwarf') })`cargo tree --locked
    --edges normal,no-proc-macro --target wasm32-unknown-unknown --prefix none`;
  const modules = await execa({
    cwd: join(ROOT, 'go-starlark'),
    env: { GOOS: 'wasip1', GOARCH: 'wasm' },
  })`go list -deps -f ${'{{with .Module}}{{if not .Main}}{{.Path}}{{end}}{{end}}'}`;
  const [, ...linked] = `${crates.stdout}\n${modules.stdout}`.match(/^\S+/gm);
  const notices = readFileSync(join(ROOT, 'wasm/NOTICES.md'), 'utf8');
  expect(linked).toEqual(expect.arrayContaining(['gimli', 'go.starlark.net']));
  expect(linked.filter((name) => !notices.includes(`\`${name}\``))).toEqual([]);
});
