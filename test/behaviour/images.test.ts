import { mkdirSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { debug, drive } from '../support/debug.js';
import { build, FIXTURES, MATRIX } from '../support/fixtures.js';
import { scratchFolder } from '../support/scratch.js';

test('breakpoints wait for a C library and a Go plugin, and follow them as they come and go', async () => {
  const library = join(scratchFolder(), 'libtriple.so');
  await execa('gcc', [
    '-g',
    '-shared',
    '-fPIC',
    '-o',
    library,
    join(FIXTURES, 'plugins/library/triple.c'),
  ]);
  const plugin = await build('plugins/greeter', { flags: ['-buildmode=plugin'] });
  const { session, output } = await debug('plugins/host', {}, { args: [library, plugin] });
  const { run, visit, functions } = drive(session, 'plugins');
  expect(await run('break triple', 'break @greet', 'break @between')).toMatch(
    /1 suspended at triple[\s\S]*2 suspended/,
  );

  expect(await visit('continue')).toEqual(['triple']);
  expect(await run('args')).toBe('number = 1');
  expect(await functions()).toContain('main.main');
  expect(await run('libraries')).toContain(library);

  expect(await visit('continue')).toEqual(['between']);
  expect(await run('libraries')).not.toContain(library);
  expect(await run('breakpoints')).toContain('Breakpoint 1 (suspended)');

  expect(await visit('continue')).toEqual(['triple']);
  expect(await run('args')).toBe('number = 2');
  expect(await visit('continue')).toEqual(['greet']);
  expect(await run('locals')).toBe('greeting = "hello you"');
  await run('continue');
  expect(output()).toBe('3 6 hello you\n');
});

describe('a separate debug file', () => {
  async function split(flags) {
    const folder = scratchFolder();
    const [program, symbols] = [join(folder, 'program'), join(folder, 'symbols')];
    const original = await build('basics', { flags });
    await execa('objcopy', ['--only-keep-debug', original, symbols]);
    await execa('objcopy', ['--strip-all', `--add-gnu-debuglink=${symbols}`, original, program]);
    return { program, symbols };
  }
  async function argumentsIn(program, settings = {}) {
    const { run } = await debug('basics', {}, { program, settings });
    await run('break main.divide', 'continue');
    return run('print dividend');
  }

  test('is found by debuglink, also in a listed directory', async () => {
    const { program, symbols } = await split([]);
    expect(await argumentsIn(program)).toBe('17');
    const elsewhere = scratchFolder();
    renameSync(symbols, join(elsewhere, 'symbols'));
    expect(await argumentsIn(program, { debugInfoDirectories: [elsewhere] })).toBe('17');
  });

  test('is checked by its checksum when there is no build id', async () => {
    const { program } = await split(['-ldflags=-buildid= -B none']);
    expect(await argumentsIn(program)).toBe('17');
  });

  test('is found by build id', async () => {
    const { program, symbols } = await split(['-ldflags=-B 0xabcdef12']);
    const root = scratchFolder();
    mkdirSync(join(root, 'ab'));
    renameSync(symbols, join(root, 'ab/cdef12.debug'));
    expect(await argumentsIn(program, { debugInfoDirectories: [root] })).toBe('17');
  });

  test("is not used when it is another build's", async () => {
    const [{ program }, other] = [await split([]), await split(['-ldflags=-B 0xabcdef12'])];
    renameSync(other.symbols, join(dirname(program), 'symbols'));
    expect(await argumentsIn(program)).toContain('Command failed');
  });
});

describe.each(MATRIX)('stripped with -s -w: Go $go, $link', (variant) => {
  const flags = [`-ldflags=-s -w${variant.link === 'cgo' ? ' -linkmode=external' : ''}`];

  test('breakpoints, stepping and stacks still work', async () => {
    const { session, run, runTo, visit, functions } = await debug('basics', { ...variant, flags });
    expect(session.warnings).toEqual([expect.stringContaining('no debug information')]);
    await runTo('values');
    expect(await visit('step', 'next', 'stepout', 'next')).toEqual([
      'divide',
      'divide-body',
      'values',
      'after-divide',
    ]);
    await runTo('grow-call');
    expect(await functions()).toEqual(['main.grow', 'main.main', 'runtime.main', 'runtime.goexit']);
    await run('trace dig');
    expect(await visit('next')).toEqual(['grow-after']);
    expect(session.breakpoints.list().at(-1).totalHits).toBe(201);
    for (const command of ['goroutines', 'args', 'locals'])
      expect(await run(command)).toContain('no debug information');
  });
});

test.each(['installed', '1.19'] as const)(
  'a stripped, optimised binary still has its inlined calls: Go %s',
  async (go) => {
    const { run, functions } = await debug(
      'steps',
      { go, optimized: true, flags: ['-ldflags=-s -w'] },
      { args: ['inlines'] },
    );
    await run('break twice', 'continue');
    expect((await functions()).slice(0, 3)).toEqual(['main.twice', 'main.inlines', 'main.main']);
  },
);
