// Prints docs/api-report.md: every declaration that the package's entry points can reach in dist/.

import { readFileSync } from 'node:fs';
import { posix } from 'node:path';

const read = (path) => readFileSync(new URL(`../${path}`, import.meta.url), 'utf8');

const entries = Object.values(JSON.parse(read('package.json')).exports);
const modules = new Set(entries.filter((path) => path.endsWith('.js')).map(posix.normalize));
const sections = [];
for (const module of modules) {
  const declarations = read(module.replace(/\.js$/, '.d.ts'));
  for (const [, path] of declarations.matchAll(/(?:from |import ?\(?)['"](\.[^'"]*)/g))
    modules.add(posix.join(posix.dirname(module), path));
  const name = module.replace(/^dist\/|\.js$/g, '');
  sections.push(`## ${name}\n\n\`\`\`ts\n${declarations}\`\`\``);
}

console.log(`# API report

All that \`sonde-debugger\` and \`sonde-debugger/testing\` export. \`make docs\` writes this page, and a test
fails when it is stale. A release may add to it, and never changes or removes what is here.
[library.md](library.md) and [testing.md](testing.md) are the guides.

${sections.join('\n\n')}`);
