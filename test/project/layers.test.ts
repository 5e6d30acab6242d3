import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/fixtures.js';

const SOURCE = join(ROOT, 'src');

/** Top row first. The documented table is the rule, so the two cannot drift apart. */
const ROWS = readFileSync(join(ROOT, 'docs/architecture.md'), 'utf8')
  .split('## Layers')[1]
  .split('\n## ')[0]
  .split('\n')
  .filter((line) => line.startsWith('| `'))
  .map((line) => [...line.split('|')[1].matchAll(/`(\w+)`/g)].map(([, folder]) => folder));

const folderOf = (path) => path.split('/')[0];
const rowOf = (path) => ROWS.findIndex((row) => row.includes(folderOf(path)));

const IMPORTS = new Map(
  readdirSync(SOURCE, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => {
      const found = readFileSync(join(SOURCE, file), 'utf8').matchAll(
        /(?:from |import\()'(\.[^']*)\.js'/g,
      );
      const paths = [...found].map(([, path]) => `${join(dirname(file), path)}.ts`);
      return [file, paths.filter((path) => !path.startsWith('..'))];
    }),
);

test('every folder has a row', () => {
  expect(readdirSync(SOURCE).sort()).toEqual(ROWS.flat().sort());
});

test('a folder imports only from rows below its own', () => {
  const upward = [...IMPORTS].flatMap(([file, paths]) =>
    paths
      .filter((path) => folderOf(path) !== folderOf(file) && rowOf(path) <= rowOf(file))
      .map((path) => `${file} -> ${path}`),
  );
  expect(upward).toEqual([]);
});

test('no import is circular, not even of a type', () => {
  const cleared = new Set();
  const visit = (file, trail) => {
    expect(trail, `a cycle through ${file}`).not.toContain(file);
    if (cleared.has(file)) return;
    for (const path of IMPORTS.get(file)) visit(path, [...trail, file]);
    cleared.add(file);
  };
  for (const file of IMPORTS.keys()) visit(file, []);
});
