import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Binary } from '../../src/binary/binary.js';
import { lineAt } from '../../src/binary/code.js';
import { Image } from '../../src/binary/image.js';
import { openObjectFile } from '../../src/binary/open.js';
import { Program } from '../../src/binary/program.js';
import { debug } from '../support/debug.js';
import { build, GO_VERSIONS } from '../support/fixtures.js';
import { scratchFolder } from '../support/scratch.js';

async function load(path) {
  const binary = await Binary.load(openObjectFile(path));
  onTestFinished(() => binary.close());
  return new Program(new Image(binary, 0n));
}

describe.each(GO_VERSIONS)('Go $go', (variant) => {
  test.each(['none', 'zlib-gnu', 'zlib-gabi'])(
    "lines agree with Go's own table: compression %s",
    async (form) => {
      const original = await build('basics', { ...variant, optimized: true });
      const copy = join(scratchFolder(), 'copy');
      await execa('objcopy', ['--decompress-debug-sections', original, copy]);
      if (form !== 'none') await execa('objcopy', [`--compress-debug-sections=${form}`, copy]);
      const program = await load(copy);
      const addresses = program
        .functionNames()
        .filter((name) => /^(main|fmt)\./.test(name))
        .flatMap((name) => program.functionsNamed(name))
        .flatMap((fn) => fn.rows().map(({ address }) => address));
      expect(addresses.length).toBeGreaterThan(1000);

      const input = addresses.map((address) => address.toString(16)).join('\n');
      const { stdout } = await execa('go', ['tool', 'addr2line', original], { input });
      const ours = addresses.map((address) => lineAt(program.functionAt(address), address));
      expect(ours.map(({ file, line }) => `${file}:${line}`)).toEqual(
        stdout.split('\n').filter((_, index) => index % 2),
      );
    },
  );

  test('an inlined call is a frame of its own', async () => {
    const { session, runTo } = await debug('spin', { ...variant, optimized: true });
    await runTo('turn');
    expect((await session.stacks.read()).frames.slice(0, 2)).toMatchObject([
      { functionName: 'main.turn', isInlined: true },
      { functionName: 'main.main', isInlined: false },
    ]);
  });

  test('C code without .debug_frame has unwind rules from .eh_frame', async () => {
    const program = await load(await build('spin', { ...variant, link: 'cgo' }));
    const [fn] = program.functionsNamed('x_cgo_init');
    expect(program.unwindRules(fn.entry).cfa).toEqual({ kind: 'register', register: 7, offset: 8 });
  });
});
