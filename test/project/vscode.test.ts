import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ATTACH, LAUNCH } from '../../src/dap/attributes.js';
import { ROOT } from '../support/fixtures.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const [contribution] = JSON.parse(read('editors/vscode/package.json')).contributes.debuggers;

test.each([
  ['launch', LAUNCH, []],
  ['attach', ATTACH, ['host', 'port']],
])('the extension and the docs know every %s attribute', (request, schema, extensionsOwn) => {
  const { properties } = contribution.configurationAttributes[request];
  const names = Object.keys(schema.shape);
  expect(Object.keys(properties).sort()).toEqual([...names, ...extensionsOwn].sort());
  expect(properties.backend.enum.toSorted()).toEqual(
    schema.shape.backend.unwrap().options.toSorted(),
  );
  expect(names.filter((name) => !read('docs/editors.md').includes(`\`${name}\``))).toEqual([]);
  const snippets = contribution.configurationSnippets.filter(
    ({ body }) => body.request === request,
  );
  for (const { body } of snippets) expect(schema.safeParse(body).error).toBeUndefined();
});
