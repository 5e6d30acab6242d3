// The prompt and the shells' completion, on a real pseudo-terminal.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { converse, onTerminal, SONDE, sonde } from '../support/cli.js';
import { build, locationOf } from '../support/fixtures.js';
import { scratchFolder } from '../support/scratch.js';

const [UP, LEFT, CTRL_A, CTRL_C, CTRL_R, CTRL_U] = [
  '\x1b[A',
  '\x1b[D',
  '\x01',
  '\x03',
  '\x12',
  '\x15',
];
const literally = (text) => new RegExp(text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'));

async function start(env = {}, cwd = scratchFolder()) {
  const terminal = onTerminal(['exec', await build('prompt')], {
    cwd,
    env: { NO_COLOR: undefined, XDG_CONFIG_HOME: cwd, ...env },
  });
  const prompt = () => terminal.see(/\(sonde\) /);
  await prompt();
  /** Resolves to all that was written between the line's end and the next prompt. */
  const enter = async (keys) => {
    terminal.type(`${keys}\r`);
    return (await terminal.see(/\r\r?\n(.*?)\(sonde\) /s))[1];
  };
  return { ...terminal, prompt, enter };
}

test('lines are edited, repeated, searched, and remembered by the next session', async () => {
  const folder = scratchFolder();
  const first = await start({}, folder);
  expect(await first.enter(`rint 12${LEFT}+${CTRL_A}p`)).toMatch(/^3\r/);
  expect(await first.enter('')).toMatch(/^3\r/);
  expect(await first.enter('print 40+2')).toMatch(/^42\r/);
  first.type(`never run${CTRL_C}`);
  await first.see(/\^C.*\(sonde\) /s);
  first.type('exit\r');
  await first.child;
  expect(readFileSync(join(folder, 'sonde/history'), 'utf8')).toBe('print 1+2\nprint 40+2\nexit\n');

  const second = await start({}, folder);
  expect(await second.enter(UP + UP)).toMatch(/^42\r/);
  expect(await second.enter(`${CTRL_R}1+`)).toMatch(/^3\r/);
  expect(await second.enter(`${CTRL_R}print${CTRL_R}\x05*2`)).toMatch(/^44\r/);
});

test('Tab completes commands, options, functions, files, variables and fields', async () => {
  const { type, see, enter } = await start({}, scratchFolder({ 'my commands.txt': '' }));
  await enter(`continue ${locationOf('prompt', 'weigh')}`);
  const cases = [
    ['disas', 'semble'],
    ['help transc', 'ript'],
    ['stack -off', 'sets'],
    ['break main.wei', 'gh'],
    ['break weig', 'h'],
    ['list prompt/ma', 'in.go:'],
    ['print 1+parc', 'el'],
    ['print shipm', 'ents'],
    ['print os.Stde', 'rr'],
    ['print parcel.We', 'ight'],
    ['print parcel.Harb', 'our'],
    ['break weigh if parcel.La', 'bel'],
    ['frame 1 print parcels[0].Origin.H', 'arbour'],
    ['up print siz', 'es'],
    ['clear unrec', 'overed-panic'],
    ['config max-str', 'ing-len'],
    ['config position dis', 'assembly'],
    ['source my c', 'ommands.txt'],
  ];
  for (const [typed, added] of cases) {
    type(CTRL_U + typed);
    await see(literally(typed));
    type('\t');
    await see(literally(added));
  }
});

test('source, machine code and stacks are coloured, unless NO_COLOR is set', async () => {
  const commands = [
    `continue ${locationOf('prompt', 'weigh')}`,
    'disassemble',
    'stack',
    'config source-list-keyword-color 91',
    'list',
  ];
  const run = async (env) => {
    const { enter } = await start(env);
    const answers = [];
    for (const command of commands) answers.push((await enter(command)).replaceAll('\x1b', '␛'));
    return answers;
  };
  const [[source, code, stack, , recoloured], plain] = await Promise.all([
    run({}),
    run({ NO_COLOR: '1' }),
  ]);
  expect(source).toContain('␛[1;33m=>␛[0m');
  expect(source).toContain('␛[35mreturn␛[0m parcel.Weight * ␛[36m1000␛[0m ␛[90m// @weigh␛[0m');
  expect(source).toContain('␛[90mfor two lines. */␛[0m');
  expect(source).toContain('␛[32m"Bergen"␛[0m');
  expect(code).toContain('␛[35mpush␛[0m rbp');
  expect(stack).toMatch(/in ␛\[1mmain.weigh␛\[0m.*\/␛\[1mmain.go:\d+␛\[0m/s);
  expect(recoloured).toContain('␛[91mreturn');
  expect(plain.join('')).toContain('return parcel.Weight * 1000');
  expect(plain.join('')).not.toMatch(/␛\[[\d;]*m/);
});

test('only what is too long for the window is paged', async () => {
  const { type, see } = onTerminal(['exec', await build('prompt')], {}, { rows: 12, columns: 100 });
  await see(/\(sonde\) /);
  type('funcs ^main\\.\r');
  await see(/main.weigh\r\n.*\(sonde\) /s);
  type('funcs\r');
  const [, page] = await see(/\n(.*?\n):/s);
  expect(page.match(/\n/g).length).toBeLessThanOrEqual(12);
  type('q');
  expect((await see(/^.*\(sonde\) /s))[0]).not.toContain('runtime.main');
  // A stop is 13 lines, and must not wait for a key.
  type('continue main.main\r');
  await see(/func.* main\(\).*\(sonde\) /s);
});

test('the prompt works again after Ctrl-Z and fg', async () => {
  const { type, see } = converse('script', ['-qefc', 'bash --norc', '/dev/null'], {
    env: { HOME: scratchFolder(), NODE: process.execPath, SONDE, BINARY: await build('prompt') },
  });
  type('"$NODE" "$SONDE" exec "$BINARY"\r');
  await see(/\(sonde\) /);
  type('print 40\x1a');
  await see(/Stopped/);
  type('fg; exit\r');
  await see(/\(sonde\) print 40/);
  type('+2\r');
  await see(/^42\r/m);
  type('exit\r');
});

const SHELL_CASES = [
  ['sonde att', 'attach'],
  ['sonde --init exec tra', 'trace'],
  ['sonde trace --follow', '--follow-calls'],
  ['sonde exec --allow', '--allow-non-terminal-interactive'],
  ['sonde exec --backend gdbs', 'gdbserver'],
  ['sonde completion fi', 'fish'],
  ['sonde exec my-bi', 'my-binary'],
];

async function withScript(shell) {
  const cwd = scratchFolder({ 'my-binary': '' });
  writeFileSync(join(cwd, 'script'), `${(await sonde(['completion', shell])).stdout}\n`);
  return { cwd, env: { HOME: cwd, TERM: 'xterm', XDG_DATA_HOME: cwd } };
}

test.each([
  ['bash', 'bash --norc', 'source ./script'],
  ['zsh', 'zsh -f', 'autoload compinit; compinit -uD; source ./script'],
])('%s completes sonde', async (shell, command, setUp) => {
  const { type, see } = converse(
    'script',
    ['-qefc', command, '/dev/null'],
    await withScript(shell),
  );
  type(`${setUp}; sonde() { echo "ran: $*."; }; echo $((6*7))\r`);
  await see(/42\r/);
  for (const [typed, word] of SHELL_CASES) {
    type(`${typed}\t\r`);
    const [, ran] = await see(/ran: ([^$]*?)\.\r/);
    expect(`sonde ${ran}`).toBe(typed.replace(/\S+$/, word));
  }
  type('exit\r');
});

test('fish completes sonde', async () => {
  const asks = SHELL_CASES.map(([typed]) => `complete -C '${typed}' | head -1 | cut -f1`);
  const script = ['source ./script', ...asks].join('\n');
  const { stdout } = await execa('fish', ['--no-config', '-c', script], await withScript('fish'));
  expect(stdout.split('\n')).toEqual(SHELL_CASES.map(([, word]) => word));
});
