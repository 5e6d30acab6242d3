import { join } from 'node:path';
import { expect, test } from 'vitest';
import { build, FIXTURES } from '../support/fixtures.js';
import { converseWith, serve } from '../support/headless.js';

test('a script prints the same through "sonde connect", to either server, as in Delve', async () => {
  const binary = await build('scripted');
  const tour = `source ${join(FIXTURES, 'scripted/tour.star')}`;
  const commands = ['break @ready', 'continue', tour, 'values', 'calls', 'seat 3'];
  const run = async (client, server) => {
    const { address } = await serve(server, ['exec', binary]);
    return (await converseWith(client, address, 'scripted', commands)).slice(2, commands.length);
  };
  const [expected, ...ours] = await Promise.all([
    run('delve', 'delve'),
    run('sonde', 'delve'),
    run('sonde', 'sonde'),
  ]);
  expect(expected.at(-1)).toContain('seat 3 1');
  expect(ours).toEqual([expected, expected]);
});
