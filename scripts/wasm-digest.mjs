// Prints a digest of all that goes into wasm/. Git keeps no timestamps, so "older than its
// sources" has to be judged by content.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';

const crate = new URL('../rust-dwarf/', import.meta.url);
const sources = readdirSync(new URL('src', crate), { recursive: true })
  .filter((name) => name.endsWith('.rs') && !name.startsWith('tests/'))
  .map((name) => `src/${name}`);
const digest = createHash('sha256');
for (const name of ['Cargo.toml', 'Cargo.lock', ...sources.sort()]) {
  digest.update(`${name}\0`).update(readFileSync(new URL(name, crate)));
}
console.log(digest.digest('hex'));
