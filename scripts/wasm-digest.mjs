// Prints a digest of all in the given folder that goes into wasm/. Git keeps no timestamps, so
// "older than its sources" has to be judged by content.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';

const folder = new URL(`../${process.argv[2]}/`, import.meta.url);
const INPUTS = {
  'rust-dwarf': () => [
    'Cargo.toml',
    'Cargo.lock',
    ...readdirSync(new URL('src', folder), { recursive: true })
      .filter((name) => name.endsWith('.rs') && !name.startsWith('tests/'))
      .map((name) => `src/${name}`)
      .sort(),
  ],
  'go-starlark': () =>
    readdirSync(folder)
      .filter((name) => /\.go$|^go\./.test(name))
      .sort(),
};
const digest = createHash('sha256');
for (const name of INPUTS[process.argv[2]]()) {
  digest.update(`${name}\0`).update(readFileSync(new URL(name, folder)));
}
console.log(digest.digest('hex'));
