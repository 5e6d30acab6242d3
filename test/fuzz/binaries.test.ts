import { expect, test } from 'vitest';
import { Binary } from '../../src/binary/binary.js';
import { allScopes, bodyStart } from '../../src/binary/code.js';
import { Image } from '../../src/binary/image.js';
import { openObjectFile } from '../../src/binary/open.js';
import { build } from '../support/fixtures.js';
import { withDamage } from './damage.js';
import { Outcomes } from './property.js';

const SAMPLED_FUNCTIONS = 40;
const PLAIN_DWARF = ['-ldflags=-compressdwarf=false'];
const STRIP = ['-ldflags=-s -w'];
const anyValue = () => 0x1000n;
const FRAME = { register: anyValue, readUnsigned: anyValue, frameBase: anyValue, cfa: anyValue };

async function readFunction(table, fn) {
  table.functionAt(fn.entry);
  table.unwindRules(bodyStart(fn));
  for (const variable of allScopes(fn.scope()).flatMap(({ variables }) => variables)) {
    const { fields = [], element, constants } = variable.type;
    [fields.map(({ type }) => type.size), element?.size, constants?.length];
    await variable.locate(bodyStart(fn), FRAME);
  }
}

async function explore(path: string, outcomes: Outcomes) {
  const binary = await outcomes.of(() => Binary.load(openObjectFile(path), []));
  if (!binary) return;
  const { file } = binary;
  await outcomes.of(() => [file.mayLoadLibraries(), file.symbolValue('runtime.main')]);
  for (const table of new Image(binary, 0n).tables) {
    const names = (await outcomes.of(() => table.functionNames())) ?? [];
    const stride = Math.ceil(names.length / SAMPLED_FUNCTIONS);
    for (const name of names.filter((_, index) => index % stride === 0)) {
      await outcomes.of(async () => {
        for (const fn of table.functionsNamed(name)) await readFunction(table, fn);
      });
    }
    await outcomes.of(() => table.rowsOfLine({ file: table.sourceFiles()[0] ?? '', line: 20 }));
  }
  binary.close();
}

test.for([
  ['ELF with DWARF', 'linux', 'amd64', PLAIN_DWARF],
  ['ELF with compressed DWARF', 'linux', 'amd64', []],
  ['ELF with only pclntab', 'linux', 'amd64', STRIP],
  ['Mach-O', 'darwin', 'arm64', STRIP],
  ['PE', 'windows', 'amd64', []],
] as const)('damaged %s gives answers or messages', async ([, GOOS, GOARCH, flags]) => {
  const original = await build('tiny', {
    flags: [...flags],
    optimized: true,
    env: { GOOS, GOARCH },
  });
  const outcomes = new Outcomes();
  await withDamage(original, 12, (path) => explore(path, outcomes));
  expect(outcomes.hasBoth).toBe(true);
});

test('a trap in the WASM module costs one query', async () => {
  const binary = await Binary.load(openObjectFile(await build('tiny')), []);
  const rowsOf = (name) => new Image(binary, 0n).tables[0].functionsNamed(name)[0].rows();
  const [table] = new Image(binary, 0n).tables;
  const first = table.functionsNamed('runtime.main')[0].rows();
  // A pointer outside the module's memory traps in the middle of a call.
  const trap = (decoder) => {
    decoder.__wbg_ptr = 0xfffffff0;
    return decoder.paths();
  };
  expect(() => binary.dwarf.query(trap)).toThrow('cannot read the debug information');
  expect(table.functionsNamed('main.main')[0].rows()[0].file).toMatch(/tiny\/main\.go$/);
  expect(rowsOf('runtime.main')).toEqual(first);
  binary.close();
});
