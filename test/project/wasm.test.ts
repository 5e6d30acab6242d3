import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execaNode } from 'execa';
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
