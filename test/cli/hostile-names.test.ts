import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { converse, SONDE, scripted, sonde } from '../support/cli.js';
import { build } from '../support/fixtures.js';
import { scratchFolder } from '../support/scratch.js';

test('no front end lets the names in a binary drive the terminal', async () => {
  const original = await build('tiny', { flags: ['-ldflags=-s -w'] });
  const hostile = readFileSync(original, 'latin1')
    .replaceAll('tiny/main.go', '\x1bc__/main.go')
    .replace(/go1\.\d\d\./g, 'go1.1\x1bc');
  const program = join(scratchFolder({ program: Buffer.from(hostile, 'latin1') }), 'program');
  chmodSync(program, 0o755);

  const server = converse(process.execPath, [SONDE, 'exec', program, '--headless']);
  const results = await Promise.all([
    scripted(['exec', program], ['break main.main', 'continue', 'stack', 'sources main.go']),
    sonde(['trace', '--exec', program, '--stack', '1', '^main.main$']),
  ]);
  const [warning] = await server.see(/built by.*\n/);
  for (const text of [warning, ...results.map(({ stdout, stderr }) => stdout + stderr)]) {
    expect(text).toContain('\\x1bc');
    expect(text).not.toContain('\x1b');
  }
});
