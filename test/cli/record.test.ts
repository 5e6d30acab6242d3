import { test } from 'vitest';
import { onTerminal } from '../support/cli.js';
import { build, locationOf } from '../support/fixtures.js';
import { serve } from '../support/headless.js';

test('through a server, a long recording shows its progress and Ctrl-C stops it', async () => {
  const { address } = await serve('sonde', ['exec', await build('recorded'), '--', 'spin']);
  const { type, see } = onTerminal(['connect', address], { env: { NO_COLOR: '1' } });
  const ask = async (line, answer) => {
    await see(/\(sonde\) /);
    type(`${line}\r`);
    await see(answer);
  };
  await ask(`continue ${locationOf('recorded', 'spin')}`, /=> +\d+:/);
  await ask('record -limit 64', /Recording\./);
  await ask('continue', /Recorded \d+ instructions, [\d.]+ of 64 MiB\. Ctrl-C stops here/);
  type('\x03');
  await ask('rewind', /=> +\d+:/);
  await ask('print counter', /\n9\r/);
  await ask('record stop', /Recording stopped/);
  await ask('record status', /Not recording/);
});
