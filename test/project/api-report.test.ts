import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { ROOT } from '../support/fixtures.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

test('the API report says what the package exports, and nothing internal is among it', async () => {
  const { stdout } = await execa(process.execPath, [join(ROOT, 'scripts/api-report.mjs')]);
  for (const [, module] of stdout.matchAll(/^## (.*)/gm))
    expect(read(`src/${module}.ts`), `${module} has leaked`).toMatch(/^\/\/ Public: /);
  expect(read('docs/api-report.md'), 'if the change is meant, run "make docs"').toBe(`${stdout}\n`);
});
