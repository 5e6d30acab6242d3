import { expect, test } from 'vitest';
import { askSonde } from '../support/answers.js';
import { onTerminal } from '../support/cli.js';
import { build, locationOf } from '../support/fixtures.js';
import { scratchFolder } from '../support/scratch.js';

const TOOLS = `
import { writeFileSync } from 'node:fs';
import { word } from './word.mjs';

export default async ({ session, print, execute, addCommand, addView }) => {
  await session.breakpoints.set({ location: ${JSON.stringify(locationOf('scripted', 'ready'))} });
  print((await session.run.continue()).state, word);
  await addView('main.Point', async (read) => (await read('X')).value + ' east');
  addCommand({
    name: 'show',
    help: 'Shows a value.',
    async run(args, { at }) {
      console.log(word, (await session.variables.evaluate(args, at)).value);
    },
  });
  addCommand({ name: 'twice', run: async (args) => { await execute(args); execute(args); } });
  addCommand({ name: 'reword', run: () => writeFileSync('word.mjs', 'export const word = "new";') });
};`;

test('a module drives the session, adds commands and views, and fails with its place', async () => {
  const cwd = scratchFolder({
    'tools.mjs': TOOLS,
    'word.mjs': 'export const word = "old";',
    'wide.mjs': Buffer.from(
      '\ufeffexport default ({ print }) => {\r\nprint("é"); null.x }',
      'utf16le',
    ),
    'syntax.mjs': '\n\nexport default = 1',
    'bare.mjs': 'export const x = 1;',
    'stray.mjs':
      'export default () => new Promise(() => setTimeout(() => {\nthrow new Error("late") }))',
    'quit.mjs': 'export default () => process.exit(3)',
  });
  const answers = [
    ['source tools.mjs', /^stopped old$/],
    ['help show', /Shows a value\./],
    ['twice show largest', /^old 18446744073709551615\nold 18446744073709551615$/],
    ['print line.At', /100 east/],
    [
      'frame 1 show seat',
      /^Command failed: tools\.mjs:13:\d+: could not find symbol value for seat$/,
    ],
    ['source wide.mjs', /^é\nCommand failed: wide\.mjs:2:\d+: Cannot read properties of null.*$/],
    ['source syntax.mjs', /^Command failed: syntax\.mjs:3: Unexpected token '='$/],
    ['source bare.mjs', /bare\.mjs: it must export a function/],
    ['source stray.mjs', /^Command failed: stray\.mjs:2:\d+: late$/],
    ['source quit.mjs', /the script exited with status 3$/],
    ['reword', /^$/],
    ['clearall', /cleared/],
    ['source tools.mjs', /^stopped new$/],
    ['show seat', /^new 1$/],
  ];
  const commands = answers.map(([command]) => command);
  const given = await askSonde(await build('scripted'), commands, { cwd });
  expect(given).toEqual(answers.map(([, text]) => expect.stringMatching(text)));
});

test('Ctrl-C stops a module that waits, runs the program or never yields', async () => {
  const cwd = scratchFolder({
    'loops.mjs': `
      import { setTimeout } from 'node:timers/promises';
      export default ({ session, print, addCommand }) => {
        const add = (name, run) => addCommand({ name, run });
        add('nap', (_, { signal }) => (print('asleep'), setTimeout(1e9, 0, { signal })));
        add('drive', async () => { for (;;) await session.run.continue(); });
        add('hog', () => { print('busy'); for (;;); });
      };`,
  });
  const { type, see } = onTerminal(['exec', await build('spin'), '--init', 'loops.mjs'], { cwd });
  for (const [command, begun, message] of [
    ['nap', /asleep/, /failed: interrupted\r/],
    ['drive', /spinning/, /failed: interrupted\r/],
    ['hog', /busy/, /ended by force/],
  ] as const) {
    await see(/\(sonde\) /);
    type(`${command}\r`);
    await see(begun);
    type('\x03');
    await see(message);
  }
  await see(/\(sonde\) /);
  type('nap\r');
  await see(/nap is gone .* source loops\.mjs again/);
});
