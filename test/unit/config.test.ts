import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ConfigFile } from '../../src/config/config-file.js';
import { History } from '../../src/config/history.js';
import { formatTime } from '../../src/terminal/time-layout.js';
import { scratchFolder } from '../support/scratch.js';

function home(own?: string | Buffer) {
  const folder = scratchFolder();
  vi.stubEnv('XDG_CONFIG_HOME', folder);
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const name of ['sonde', 'dlv']) mkdirSync(join(folder, name));
  const path = join(folder, 'sonde/config.yml');
  if (own !== undefined) writeFileSync(path, own);
  const warnings = [];
  const load = () => ConfigFile.load((problem) => warnings.push(problem.replace(path, '')));
  return { folder, path, warnings, load };
}

const SAMPLE = 'max-string-len: 9\nsubstitute-path:\n  - {from: /a b, to: /søk}\n';

test.each([
  ['a byte-order mark', `\ufeff${SAMPLE}`],
  ['CRLF', SAMPLE.replaceAll('\n', '\r\n')],
  ['UTF-16LE', Buffer.from(`\ufeff${SAMPLE}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\ufeff${SAMPLE}`, 'utf16le').swap16()],
])('a file with %s is read', (_, content) => {
  const { load, warnings } = home(content);
  expect(load().values).toEqual({
    'max-string-len': 9,
    'substitute-path': [{ from: '/a b', to: '/søk' }],
  });
  expect(warnings).toEqual([]);
});

test('each bad key or value is named with its line, and the rest applies', () => {
  const lines = [
    'max-strng-len: 1',
    'max-array-values: lots',
    'show-location-expr: yes',
    'substitute-path:',
    '  - {from: /a, to: /b}',
    '  - {form: /c, to: /d}',
    'stub-paths:',
    '  qemu: /q',
    '  gdb: /g',
    'source-list-line-color: 33',
    'prompt-color: "\\e]0;title\\a"',
    'skip: [/(/]',
    'tab: caf\xe9',
  ];
  const { load, warnings } = home(Buffer.from(lines.join('\n'), 'latin1'));
  expect(load().values).toEqual({
    'show-location-expr': true,
    'source-list-line-color': '\x1b[33m',
  });
  expect(warnings).toEqual(
    [
      /^:1: "max-strng-len" is not .* did you mean "max-string-len"/,
      /^:2: max-array-values takes a whole number.*, not "lots"/,
      /^:6: substitute-path takes .*"form"/,
      /^:9: stub-paths takes .*"gdb"/,
      /^:11: prompt-color takes a colour/,
      /^:12: skip takes/,
      /^:13: tab is not UTF-8/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test.each(['tab: a\ntab: b\n', '\n- a list\n', 'tab: a\nskip: *nowhere\n', '\nskip: &s [*s]\n'])(
  'the broken file %j is reported, and never overwritten',
  (content) => {
    const { load, warnings, path } = home(content);
    const file = load();
    expect(warnings).toEqual([expect.stringMatching(/^:2: .*the file is ignored$/)]);
    file.values.skip = ['fmt'];
    expect(() => file.save()).toThrow(/mend the file/);
    expect(readFileSync(path, 'utf8')).toBe(content);
  },
);

test('saving keeps comments, unknown keys, links, the mode, and what another session saved', () => {
  const { folder, path, load } = home();
  const real = join(folder, 'dotfile.yml');
  const lines = [
    '# top',
    'max-string-len: 9 # short',
    'from-a-later-release: {a: 1}',
    'aliases:',
    '  # none yet',
    '',
    '# moved',
    'substitute-path:',
    '  - {from: /gone, to: /x}',
    '  # the build farm',
    '  - {from: /a, to: /b} # stays',
    '# end',
  ];
  writeFileSync(real, lines.join('\n'));
  chmodSync(real, 0o640);
  symlinkSync(real, path);
  const [first, second] = [load(), load()];
  const changes = {
    'max-string-len': 20,
    aliases: { next: ['nn'] },
    'substitute-path': [
      { from: '/a', to: '/b' },
      { from: '', to: 'C:\\my src' },
    ],
    'prompt-color': '\x1b[1m',
  };
  Object.assign(first.values, changes);
  first.save();
  second.values.tab = '1';
  second.save();
  expect(load().values).toEqual({ ...changes, tab: '1' });
  const saved = readFileSync(real, 'utf8');
  expect(saved.match(/#.*/g)).toEqual(lines.join('\n').match(/#.*/g));
  expect(saved).toContain('from-a-later-release: {a: 1}');
  expect([lstatSync(path).isSymbolicLink(), statSync(real).mode & 0o777]).toEqual([true, 0o640]);
  expect(readdirSync(folder).sort()).toEqual(['dlv', 'dotfile.yml', 'sonde']);
});

test.each(['', '# only a comment\n', '---\n# only a comment\n'])(
  'the empty file %j can be added to',
  (content) => {
    const { load, path, warnings } = home(content);
    const file = load();
    file.values.skip = ['fmt'];
    file.save();
    expect([load().values, warnings]).toEqual([{ skip: ['fmt'] }, []]);
    expect(readFileSync(path, 'utf8').match(/#.*/g)).toEqual(content.match(/#.*/g));
  },
);

test("history starts from Delve's, is private, and stays short", () => {
  const { folder } = home();
  const open = () => new History(expect.unreachable);
  writeFileSync(join(folder, 'dlv/.dbg_history'), 'next\n');
  const history = open();
  for (const line of ['print é', 'print é', ' ']) history.add(line);
  const own = join(folder, 'sonde/history');
  expect(readFileSync(own, 'utf8')).toBe('next\nprint é\n');
  expect(statSync(own).mode & 0o777).toBe(0o600);
  expect(readFileSync(join(folder, 'dlv/.dbg_history'), 'utf8')).toBe('next\n');
  for (let count = 1; count <= 1998; count++) history.add(`print ${count}`);
  const { lines } = open();
  expect([lines.length, lines.at(-1)]).toEqual([1000, 'print 1998']);
});

test("the prompt's time follows a layout of Go's", () => {
  const time = new Date(2024, 2, 7, 14, 5, 9, 40);
  expect(formatTime(time, 'Mon Jan _2 2006-01-02 15:04:05.000 3:04PM')).toBe(
    'Thu Mar  7 2024-03-07 14:05:09.040 2:05PM',
  );
  expect(Date.parse(formatTime(time, '2006-01-02T15:04:05.000Z07:00'))).toBe(time.getTime());
});
