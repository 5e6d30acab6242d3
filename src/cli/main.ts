#!/usr/bin/env node
// Node takes longer to load hundreds of modules than sonde takes to reach a breakpoint. So the
// command runs from one file that V8 has compiled already; scripts/bundle.mjs makes both.

import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import type * as Command from './command.js';

const folder = new URL('../bundle/', import.meta.url);
const filename = fileURLToPath(new URL('command.js', folder));
const compiled = new URL(`${process.version}-${process.platform}-${process.arch}.bin`, folder);

const script = new Script(readFileSync(filename, 'latin1'), {
  filename,
  cachedData: existsSync(compiled) ? readFileSync(compiled) : undefined,
});
const command: typeof Command = script.runInThisContext()(createRequire(filename), folder);
await command.runCommand(process.argv.slice(2));
