import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { ROOT } from '../support/fixtures.js';

test('the reference page says what the commands declare', async () => {
  const { stdout } = await execa(process.execPath, [join(ROOT, 'scripts/command-reference.mjs')]);
  const page = readFileSync(join(ROOT, 'docs/commands.md'), 'utf8');
  expect(page, 'run "make docs"').toBe(`${stdout}\n`);
});
