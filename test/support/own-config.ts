// Runs before each test file, so that no test depends on the user's settings, or changes them.

import { mkdtempSync, rmSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

// Go keeps its own settings and its build cache under the folders that tests move.
if (process.platform === 'linux') {
  process.env.GOENV ??= join(process.env.XDG_CONFIG_HOME ?? join(homedir(), '.config'), 'go/env');
  process.env.GOCACHE ??= join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'go-build');
}

// A test that wants one of these sets it.
for (const name of [
  'DELVE_EDITOR',
  'DELVE_PAGER',
  'EDITOR',
  'PAGER',
  'LESS',
  'SONDE_DEBUG',
  'GITHUB_ACTIONS',
  'GITHUB_WORKSPACE',
])
  delete process.env[name];

const folder = mkdtempSync(join(tmpdir(), 'sonde-config-'));
process.env.XDG_CONFIG_HOME = folder;
// The go command's counters may still be on their way to this folder.
afterAll(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
