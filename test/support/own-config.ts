// Runs before each test file, so that no test reads or writes the user's settings and history.

import { mkdtempSync, rmSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

// Go keeps its own settings, such as its proxy, under the same folder.
if (process.platform === 'linux')
  process.env.GOENV ??= join(process.env.XDG_CONFIG_HOME ?? join(homedir(), '.config'), 'go/env');

const folder = mkdtempSync(join(tmpdir(), 'sonde-config-'));
process.env.XDG_CONFIG_HOME = folder;
// The go command's counters may still be on their way to this folder.
afterAll(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
