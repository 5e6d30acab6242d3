import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execaNode } from 'execa';
import { expect, test } from 'vitest';
import { ROOT } from '../support/fixtures.js';

test('the committed module was built from the current sources', async () => {
  const { stdout } = await execaNode(join(ROOT, 'scripts/wasm-digest.mjs'));
  const stamp = readFileSync(join(ROOT, 'wasm/sources.sha256'), 'utf8').trim();
  expect(stamp, 'wasm/ is older than rust-dwarf/: run "make wasm"').toBe(stdout);
});
