// `sonde run`: a program under the debugger, with nobody at the prompt.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { execa } from 'execa';
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { describe, expect, test } from 'vitest';
import { converse, SONDE, scripted, sonde } from '../support/cli.js';
import { build, FIXTURES, GO_VERSIONS, locationOf, markersOf, ROOT } from '../support/fixtures.js';
import { isAlive, scratchFolder } from '../support/scratch.js';

const SECRET = 'hunter2';
const QUIET = { SECRET, GITHUB_ACTIONS: undefined };

/** Readers must accept fields that they do not know, but we must write none. */
const validate = new Ajv().compile(
  JSON.parse(readFileSync(join(ROOT, 'docs/report.schema.json'), 'utf8'), (_, value) =>
    value.properties ? { ...value, additionalProperties: false } : value,
  ),
);

function readReport(path) {
  const report = JSON.parse(readFileSync(path, 'utf8'));
  validate(report);
  expect(validate.errors).toBeNull();
  const { file, line } = report.failure?.location ?? {};
  return { report, failure: report.failure, place: `${file}:${line}` };
}

async function run(flags, args, { variant = {}, env = {}, input = '' } = {}) {
  const cwd = scratchFolder();
  const files = ['--report', 'out/report.json', '--junit', 'junit.xml'];
  const binary = await build('failing', variant);
  const options = { cwd, env: { ...QUIET, ...env }, input };
  const result = await sonde(['run', ...files, ...flags, binary, ...args], options);
  const xml = readFileSync(join(cwd, 'junit.xml'), 'utf8');
  expect(XMLValidator.validate(xml)).toBe(true);
  const suite = new XMLParser({ ignoreAttributes: false }).parse(xml).testsuites.testsuite;
  const { exitCode, stdout, stderr } = result;
  return { exitCode, stdout, stderr, cwd, xml, suite, ...readReport(join(cwd, 'out/report.json')) };
}

const at = (marker) => locationOf('failing', marker);

test('streams, arguments and status pass through, and sonde adds nothing', async () => {
  const args = ['echo', '--timeout', '-h', '--', 'a b'];
  const result = await run(['--timeout=1h'], args, { input: 'in\0put' });
  expect(result).toMatchObject({
    exitCode: 42,
    stdout: 'in\0put',
    stderr: '["--timeout" "-h" "--" "a b"]',
    report: { program: { args }, status: 42, exit: { code: 42 }, failure: { kind: 'exit' } },
  });
  expect(result.suite['@_failures']).toBe('1');
});

test('a panic is reported in every form, and its text stays text', async () => {
  const note = '</failure> & "100%"\x1b[31m\n::error::forged';
  const env = { GITHUB_ACTIONS: 'true', GITHUB_WORKSPACE: ROOT };
  const { exitCode, stderr, report, failure, place, suite, cwd } = await run(
    ['--dump', 'core.{pid}'],
    ['--', 'panic', note],
    { env },
  );
  expect([exitCode, place]).toEqual([2, at('panic')]);
  expect(failure).toMatchObject({ kind: 'panic', message: note, goroutine: 1 });
  expect(failure.stack.frames[failure.location.frame]).toMatchObject({
    arguments: [{ name: 'parcel', value: expect.stringContaining(SECRET) }, { name: 'note' }],
    locals: [{ name: 'count', type: 'int', value: '1' }],
  });
  expect(report.goroutines.groups[0].goroutines).toHaveLength(3);

  const [, token, text, annotation] = /\n::stop-commands::(\S+)\n(.*)\n::\1::\n(.*)$/s.exec(stderr);
  expect(token).toHaveLength(36);
  expect(text).toMatch(
    /failed: panic: <\/failure> & "100%"\\x1b\[31m\n.*panic\(note\).*count = 1/s,
  );
  const { line } = markersOf('failing').get('panic');
  expect(annotation).toBe(
    `::error file=fixtures/failing/main.go,line=${line},title=sonde run%3A panic::` +
      String.raw`panic: </failure> & "100%25"\x1b[31m%0Ain main.ship`,
  );
  expect(suite.testcase.failure).toMatchObject({ '@_type': 'panic', '#text': text });

  expect(report.dump).toBe(join(cwd, `core.${report.program.pid}`));
  const { stdout } = await scripted(['core', report.program.path, report.dump], ['why']);
  expect(stdout).toMatch(/3 goroutines .*main.idle at .* to receive from inbox \(frame \d\)/s);
});

describe.each(GO_VERSIONS)('Go $go', (variant) => {
  test.each([
    [
      'fault',
      {
        kind: 'panic',
        signal: { name: 'SIGSEGV' },
        message: expect.stringContaining('nil pointer'),
      },
    ],
    ['deadlock', { kind: 'deadlock', goroutine: 1 }],
    ['unlock', { kind: 'fatal-error', message: 'sync: unlock of unlocked mutex' }],
  ])('%s is blamed on its line', async (how, expected) => {
    const { exitCode, failure, place } = await run([], [how], { variant });
    expect([exitCode, place]).toEqual([2, at(how)]);
    expect(failure).toMatchObject(expected);
  });

  test('a fatal signal is named', async () => {
    const { exitCode, failure } = await run([], ['abort'], { variant });
    expect([exitCode, failure.kind, failure.signal.name]).toEqual([2, 'signal', 'SIGABRT']);
  });
});

test('--no-values keeps variables, messages, arguments and keys out of every report', async () => {
  const { stderr, report, xml, place } = await run(['--no-values'], ['panic', SECRET]);
  const own = stderr.slice(stderr.indexOf('\nsonde: '));
  expect(own).toContain('panic: (the value is withheld)');
  expect(own).toContain('main.inboxes[...]');
  expect(own + xml + JSON.stringify(report)).not.toContain(SECRET);
  expect(place).toBe(at('panic'));
});

test('a timeout kills the program, and fails with 124', async () => {
  const { exitCode, report } = await run(['--timeout', '200ms'], ['hang']);
  expect([exitCode, report.exit]).toEqual([124, undefined]);
  expect(report.failure.summary).toBe('timeout: still running after 0.2s');
  expect(isAlive(report.program.pid)).toBe(false);
});

describe.each(['here', 'remote'])('signals, %s', (where) => {
  async function start(how) {
    const [binary, path] = [await build('failing'), join(scratchFolder(), 'report.json')];
    const remote = ['--remote', '| gdbserver --multi -', '--remote-path', binary];
    const args = ['run', '--report', path, ...(where === 'here' ? [] : remote), binary, how];
    return { ...converse(process.execPath, [SONDE, ...args], { env: QUIET }), path };
  }

  test('handled ones, and a recovered panic, are no failure', async () => {
    const { child, see, path } = await start('cope');
    await see(/ready/);
    for (const signal of ['SIGINT', 'SIGUSR1', 'SIGTERM']) {
      process.kill(child.pid, signal);
      await see(/got /);
    }
    expect((await child).exitCode).toBe(0);
    expect(readReport(path).failure).toBeUndefined();
  });

  test('one that ends the program is reported, and ends sonde too', async () => {
    const { child, see, path } = await start('hang');
    await see(/hanging/);
    process.kill(child.pid, 'SIGTERM');
    await see(/failed: fatal signal: SIGTERM\n {2}in main.main/);
    expect((await child).signal).toBe('SIGTERM');
    expect(readReport(path).report).toMatchObject({ status: 143, exit: { signal: 'SIGTERM' } });
  });
});

describe('go test -exec', () => {
  async function goTest(...flags) {
    const folder = scratchFolder();
    const exec = `-exec=${process.execPath} ${SONDE} run --timeout 1m --report ${folder}/{name}.json`;
    const options = { cwd: FIXTURES, reject: false, all: true, env: QUIET };
    const { exitCode, all } = await execa(
      'go',
      ['test', '-vet=off', exec, ...flags, './failing-tests'],
      options,
    );
    expect(exitCode).toBe(1);
    return { all, ...readReport(join(folder, 'failing-tests.test.json')) };
  }

  test("a test's panic has its variables, though go test leaves out the debug information", async () => {
    const { all, failure, place, report } = await goTest('-run=Panic');
    expect(report.warnings).toEqual([]);
    expect(place).toBe(locationOf('failing-tests', 'index'));
    expect(failure.message).toBe('runtime error: index out of range [5] with length 2');
    expect(all).toMatch(/--- FAIL: TestPanic.*Stack of goroutine.* prices = /s);
  });

  test("t.Fatal is go test's to report", async () => {
    const { all, failure } = await goTest('-run=Fatal');
    expect(failure).toEqual({ kind: 'exit', summary: 'exit status 1' });
    expect(all).toContain('the price is wrong');
    expect(all).not.toContain('sonde:');
  });

  test('a hang is blamed on the test that is running', async () => {
    const { failure, place } = await goTest('-run=Hang', '-timeout=0');
    expect([failure.kind, place]).toEqual(['deadlock', locationOf('failing-tests', 'hang')]);
  });

  test("go test's own timeout is a timeout", async () => {
    const { failure, report } = await goTest('-run=Hang', '-timeout=500ms');
    expect([failure.summary, report.status]).toEqual(['timeout: test timed out after 500ms', 2]);
  });
});

test("sonde's own failures have a status of their own", async () => {
  const cwd = scratchFolder();
  for (const [args, message] of [
    [['--timeout', '30', 'x'], /must have a unit/],
    [['--report', 'r.json', 'missing'], /missing.*no such file/],
    [['--remote', 'x', 'x', 'argument'], /use "gdbserver --multi" and --remote-path/],
  ]) {
    const { exitCode, stderr } = await sonde(['run', ...args], { cwd });
    expect([exitCode, stderr]).toEqual([125, expect.stringMatching(message)]);
  }
  expect(existsSync(join(cwd, 'r.json'))).toBe(false);
});
