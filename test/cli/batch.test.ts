import { expect, test } from 'vitest';
import { sonde } from '../support/cli.js';
import { build, locationOf } from '../support/fixtures.js';
import { scratchFolder } from '../support/scratch.js';

const TO_PANIC = `break ${locationOf('failing', 'panic')}\ncontinue\n`;

async function batch(files) {
  const args = ['exec', await build('failing'), '--batch', '--init', 'main', '--', 'panic', 'x'];
  return sonde(args, { cwd: scratchFolder(files), input: 'print "from stdin"\n' });
}

test('a script that holds ends with 0, and no prompt', async () => {
  const { exitCode, stdout } = await batch({
    main: `${TO_PANIC}assert count == 1\nprint parcel.id\n`,
  });
  expect([exitCode, stdout.split('\n').at(-1)]).toEqual([0, '7']);
  expect(stdout).not.toMatch(/help|\(sonde\)|from stdin/);
});

test('the first failure ends it, in a sourced file too, with the values that were compared', async () => {
  const { exitCode, stdout, stderr } = await batch({
    main: `${TO_PANIC}source inner\nprint "later"\n`,
    inner:
      '# a comment\nassert parcel != nil && (parcel.id > 9 || note == "y" || len(note) < -1)\nprint "later"\n',
  });
  expect(exitCode).toBe(1);
  expect(stdout).not.toContain('later');
  expect(stderr).toMatch(/^sonde: main:3: inner:2: assertion failed: parcel != nil && /);
  expect(stderr).toMatch(/\n\tparcel.id = 7\n\tnote = "x"\n\tlen\(note\) = 1$/);
});

test.each([
  [`${TO_PANIC}assert count`, 'main:3: count is not a boolean: it is int'],
  ['continue\ncontinue\nassert true', /main:3: Process \d+ has exited with status 2/],
])('what cannot be asserted fails: %j', async (main, message) => {
  const { exitCode, stderr } = await batch({ main });
  expect(exitCode).toBe(1);
  expect(stderr).toMatch(message);
});

test('it needs a script', async () => {
  const { exitCode, stderr } = await sonde(['exec', 'anything', '--batch']);
  expect([exitCode, stderr]).toEqual([
    1,
    'sonde: --batch needs a script; name one with --init FILE',
  ]);
});

test('a script in a legacy code page is refused, whatever the case of its extension', async () => {
  const cwd = scratchFolder({ 'OLD.STAR': Buffer.from('# é\nécho = 1\n', 'latin1') });
  const args = ['exec', await build('tiny'), '--batch', '--init', 'OLD.STAR'];
  expect(await sonde(args, { cwd })).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/OLD.STAR:2: this is not UTF-8/),
  });
});
