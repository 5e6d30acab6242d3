// Joins the compiled command and its libraries into dist/bundle/, for src/cli/main.cts to run.

import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { build } from 'esbuild';

const DIST = fileURLToPath(new URL('../dist', import.meta.url));
const FOLDER = join(DIST, 'bundle');

/** Large, and needed by few sessions; or they find files of their own by their path. */
const LEFT_OUT = ['capstone-wasm', 'iced-x86', 'zod'];

/** A module goes on finding workers and WASM files from its own place in dist/. */
const keepPlaces = {
  name: 'keep-places',
  setup(bundler) {
    bundler.onLoad({ filter: /\.js$/ }, ({ path }) => {
      if (!path.startsWith(DIST)) return undefined;
      const place = JSON.stringify(relative(FOLDER, path));
      const contents = readFileSync(path, 'utf8')
        .replace(/createRequire\(import\.meta\.url\)(?=\(['"]\w)/g, 'require')
        .replaceAll('import.meta.url', `new URL(${place}, bundleFolder).href`);
      return { contents };
    });
  },
};

const { outputFiles, metafile } = await build({
  entryPoints: [join(DIST, 'cli/command.js')],
  bundle: true,
  platform: 'node',
  format: 'iife',
  globalName: 'command',
  external: LEFT_OUT,
  // A script that comes from V8's cache cannot import, so these become calls of `require`.
  supported: { 'dynamic-import': false },
  banner: { js: '(function (require, bundleFolder) { "use strict";' },
  footer: { js: 'return command; })' },
  plugins: [keepPlaces],
  tsconfigRaw: {},
  metafile: true,
  write: false,
});

// esbuild leaves other characters only in comments and regular expressions.
const source = outputFiles[0].text.replace(
  /[\u0080-\uffff]/g,
  (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
);

/** V8 would otherwise leave each function to be compiled at its first call. */
function compileFully() {
  setFlagsFromString('--no-lazy');
  const script = new Script(source);
  setFlagsFromString('--lazy');
  return script.createCachedData();
}

function licences() {
  const packages = Object.keys(metafile.inputs).flatMap(
    (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
  );
  return [...new Set(packages)].map((folder) => {
    const { name, license } = JSON.parse(readFileSync(join(folder, 'package.json')));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `# ${name}\n\n${file ? readFileSync(join(folder, file)) : license}\n`;
  });
}

rmSync(FOLDER, { recursive: true, force: true });
mkdirSync(FOLDER);
for (const [name, content] of Object.entries({
  'command.js': source,
  [`${process.version}-${process.platform}-${process.arch}.bin`]: compileFully(),
  'LICENSES.md': licences().join('\n'),
})) {
  writeFileSync(join(FOLDER, name), content);
}
