import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { scripted, sonde } from '../support/cli.js';
import { askDelve, DLV } from '../support/delve.js';
import { build, FIXTURES, locationOf, markersOf } from '../support/fixtures.js';
import { scratchFolder } from '../support/scratch.js';

const { file: SOURCE, line: WEIGH } = markersOf('prompt').get('weigh');

/** What each command printed, with its errors. */
async function ask(binary, commands, options = {}, flags = []) {
  const { stdout, stderr } = await scripted(['exec', binary, ...flags], commands, options);
  const answers = String(stdout)
    .split('(sonde) ')
    .slice(1, commands.length + 1);
  return { answers: answers.map((answer) => answer.trimEnd()), stderr: String(stderr) };
}

function withConfig(text) {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'sonde'));
  writeFileSync(join(folder, 'sonde/config.yml'), text);
  return { env: { XDG_CONFIG_HOME: folder } };
}

test('settings and symbol lists print what Delve prints', async () => {
  const commands = [
    'funcs ^main\\.',
    'funcs ^nothing$',
    'types ^main\\.',
    'sources prompt',
    'packages ^(main|fmt)$',
    'config source-list-line-count 1',
    'config tab "... "',
    `continue ${locationOf('prompt', 'print')}`,
    'config max-string-len 3',
    'config max-array-values 2',
    'config alias print show',
    'show sizes',
    '',
    'show parcels[0].Harbour',
    'config max-variable-recurse 0',
    'print *parcels[0]',
    'config show-raw-strings true',
    'print parcels[0].Harbour',
    'config substitute-path "/no where" /b',
    'config substitute-path /c ""',
    'config substitute-path "/no where" /d',
    'config substitute-path',
    'config substitute-path /c',
    `config substitute-path ${FIXTURES} /moved`,
    'stack 0',
    `break /moved/prompt/main.go:${WEIGH}`,
    'config substitute-path -clear',
    'config position source',
    'step-instruction',
  ];
  const binary = await build('prompt');
  const [{ answers, stderr }, expected] = await Promise.all([
    ask(binary, commands),
    askDelve(binary, commands),
  ]);
  expect(stderr).toBe('');
  // A checkout can leave a fixture newer than its cached build, and Delve says so.
  const labelled = (all) =>
    all.map((answer, index) => [
      commands[index],
      answer.replace(/\(0x\w+\)/, '(heap)').replace(/Warning: listing may.*\n/, ''),
    ]);
  expect(labelled(answers)).toEqual(labelled(expected));
});

test("Delve's own file is read, never written, and carried into the first save", async () => {
  const [folder, binary] = [scratchFolder(), await build('prompt')];
  const options = { env: { XDG_CONFIG_HOME: folder, TERM: 'dumb' } };
  const { stdout } = await execa(
    DLV,
    ['exec', binary, '--allow-non-terminal-interactive', '--check-go-version=false'],
    {
      ...options,
      input: 'config -list\n',
    },
  );
  const theirs = join(folder, 'dlv/config.yml');
  // With every setting that it ships commented out turned on.
  const original = readFileSync(theirs, 'utf8')
    .replace(/^# ([a-z-]+: )/gm, '$1')
    .replace('max-string-len: 64', 'max-string-len: 7');
  writeFileSync(theirs, original);
  const changes = [
    'config alias next go',
    'config substitute-path /a /b',
    'skip fmt',
    'config debug-info-directories -add "/my debug"',
    'config stub-paths qemu /opt/qemu',
  ];
  const first = await ask(binary, [...changes, 'config -save'], options, [
    '--debug-info-directory=/once',
  ]);
  const {
    answers: [listed, skipped],
    stderr,
  } = await ask(binary, ['config -list', 'skip'], options);

  expect([first.stderr, stderr, skipped]).toEqual(['', '', 'fmt']);
  const keys = (text) => text.split('\n').map((line) => line.split(' ')[0]);
  expect(keys(listed)).toEqual(expect.arrayContaining(keys(stdout.split('(dlv) ')[1].trimEnd())));
  expect(listed.split('\n').map((line) => line.replace(/ +/, ' '))).toEqual(
    expect.arrayContaining([
      'aliases map[next:[go]]',
      'substitute-path [{/a /b}]',
      'max-string-len 7',
      'debug-info-directories [/usr/lib/debug/.build-id /my debug]',
      'stub-paths map[qemu:/opt/qemu]',
    ]),
  );
  expect(readFileSync(theirs, 'utf8')).toBe(original);
  expect(readFileSync(join(folder, 'sonde/config.yml'), 'utf8').match(/#.*\S/g)).toEqual(
    original.match(/#.*\S/g),
  );
});

test('the file applies before the session starts, and a bad line only warns', async () => {
  const options = withConfig('colour: red\nstub-paths: {gdbserver: /no/such/stub}\n');
  const { stderr, exitCode } = await scripted(
    ['exec', await build('prompt'), '--backend=gdbserver'],
    [],
    options,
  );
  expect(stderr).toMatch(
    /^Warning: .*config.yml:1: "colour" is not a .*\nsonde: .*\/no\/such\/stub/,
  );
  expect(exitCode).toBe(1);
});

test('moved sources are listed, edited and broken in, and cannot drive the terminal', async () => {
  const folder = join(scratchFolder(), 'søk 源');
  mkdirSync(folder);
  const text = readFileSync(SOURCE, 'utf8').replace('@weigh', 'é\x1b]0;x\x07\x9b');
  writeFileSync(
    join(folder, 'main.go'),
    Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
  );
  const { answers, stderr } = await ask(
    await build('prompt'),
    [
      `config substitute-path ${join(FIXTURES, 'prompt')} "${folder}"`,
      `break ${folder}/main.go:${WEIGH}`,
      'continue',
      'edit',
      'config show-raw-strings true',
      'print parcel.Label',
      'config show-location-expr true',
      'whatis shipments',
      `config substitute-path ${join(FIXTURES, 'prompt')} /gone`,
      'list',
    ],
    { env: { DELVE_EDITOR: 'printf "%s|"' } },
  );
  expect(answers[1]).toContain(`for main.weigh() ${folder}/main.go:${WEIGH}`);
  expect(answers[2]).toContain(
    `${WEIGH}:\t\treturn parcel.Weight * 1000 // é\\x1b]0;x\\a\\u009b\n`,
  );
  expect(answers[3]).toBe(`+${WEIGH}|${folder}/main.go|`);
  expect(answers[5]).toBe('fragile\\x1b[2J');
  expect(answers[7]).toMatch(/^int\nlocation: 0x[\da-f]+$/);
  expect(stderr).toMatch(/cannot read \/gone\/main.go.*config substitute-path/);
  expect(answers.join('')).not.toMatch(/[^\P{Cc}\n\t]/u);
});

test('-guess finds where the module has moved', async () => {
  const cwd = scratchFolder({ 'go.mod': readFileSync(join(FIXTURES, 'go.mod')) });
  mkdirSync(join(cwd, 'prompt'));
  writeFileSync(join(cwd, 'prompt/main.go'), readFileSync(SOURCE));
  const { answers } = await ask(
    await build('prompt'),
    ['config substitute-path -guess', 'break weigh'],
    { cwd },
  );
  expect(answers[0]).toBe(`"${FIXTURES}" → "${cwd}"`);
  expect(answers[1]).toContain(' ./prompt/main.go:');
});

test('command files nest, go on after a failure, and are recorded in a transcript', async () => {
  const cwd = scratchFolder({
    'öne two.txt': Buffer.from(
      '\ufeff# comment\r\nprint 1\r\n\r\nprnt\r\nsource inner\r\nprint 3\r\n',
      'utf16le',
    ),
    inner: Buffer.from('print 2\nsource inner\n# caf\xe9\nprint "caf\xe9"\n\xe9cho\n', 'latin1'),
    'log file': 'old\n',
  });
  const commands = [
    'transcript -t log file',
    'source öne two.txt',
    'transcript -x "log file"',
    'print 4',
    'transcript -off',
    'print 5',
  ];
  const { answers, stderr } = await ask(await build('prompt'), commands, { cwd });
  expect(answers).toEqual(['', '1\n2\n3', '', '', '', '5']);
  const errors = [
    'öne two.txt:4: command not available: prnt; did you mean "print"?',
    'inner:2: inner sources itself',
    'inner:4: this is not UTF-8 text; save the file as UTF-8',
    'inner:5: this is not UTF-8 text; save the file as UTF-8',
  ];
  expect(stderr.split('\n')).toEqual(errors);
  expect(readFileSync(join(cwd, 'log file'), 'utf8').split('\n')).toEqual([
    ...['(sonde) source öne two.txt', '1', errors[0], '2', ...errors.slice(1), '3'],
    ...['(sonde) transcript -x "log file"', '(sonde) print 4', '4', '(sonde) transcript -off', ''],
  ]);
});

test('the prompt, GNU syntax and the position come from the file', async () => {
  const options = withConfig(
    'prompt: "g$g f$f $$> "\ndisassemble-flavor: gnu\nposition: disassembly\n',
  );
  const { stdout } = await scripted(
    ['exec', await build('prompt')],
    ['continue weigh', 'up', 'disassemble', 'continue'],
    options,
  );
  expect(stdout).toMatch(/TEXT main.weigh\(SB\).*^=>.*g1 f0 \$> .*g1 f1 \$> TEXT main.main/ms);
  expect(stdout).toMatch(/\tmov %rsp,%rbp\n.*\tsub \$0x\w+,%rsp\n.*\tcallq main.weigh\n/s);
  expect(stdout).toMatch(/has exited with status 0\ng\? f1 \$> exit$/);
});

test.each([
  ['1', /^\d{4}-\S+ > goroutine\(1\): main.weigh\(parcel: <\*main.Parcel>\)\n.* => \(<int>\)/],
  ['3', /main.weigh\(\n {2}parcel: \*main.Parcel \{.*Weight: 7.*\)\n.* => \(7000\)/],
])('trace --verbose %s', async (level, expected) => {
  const args = [
    'trace',
    '-e',
    await build('prompt'),
    '-v',
    level,
    '--check-go-version=false',
    'main.weigh',
  ];
  expect((await sonde(args, withConfig('trace-show-timestamp: true'))).stderr).toMatch(expected);
});
