import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { Binary } from '../../src/binary/binary.js';
import { Image } from '../../src/binary/image.js';
import { openObjectFile } from '../../src/binary/open.js';
import { Program } from '../../src/binary/program.js';
import { Session } from '../../src/session/session.js';
import { ignoreFailure } from '../../src/support/errors.js';
import { build, goMinor, markersOf } from '../support/fixtures.js';
import { scratchFolder } from '../support/scratch.js';

const STRIP = ['-ldflags=-s -w'];
const SYSTEMS = [
  { os: 'darwin', cpu: 'arm64', format: 'mach-o', go: 'installed' },
  { os: 'darwin', cpu: 'amd64', format: 'mach-o', go: 'installed' },
  { os: 'darwin', cpu: 'amd64', format: 'mach-o', go: '1.19' },
  { os: 'windows', cpu: 'amd64', format: 'pe', go: 'installed' },
  { os: 'windows', cpu: '386', format: 'pe', go: 'installed' },
];
const [APPLE_SILICON, INTEL_MAC, OLD_MAC, WINDOWS] = SYSTEMS;

const crossBuild = ({ os, cpu, go }, flags = []) =>
  build('tiny', { go, flags, optimized: true, env: { GOOS: os, GOARCH: cpu } });

async function load(path, cpu?, debugDirectories = []) {
  const binary = await Binary.load(openObjectFile(path, cpu), debugDirectories);
  onTestFinished(() => binary.close());
  return { binary, program: new Program(new Image(binary, 0n)) };
}

async function symbolsByGo(path) {
  const { stdout } = await execa('go', ['tool', 'nm', '-n', path]);
  return [...stdout.matchAll(/^ *([0-9a-f]+) ([TDBR]) (.+)$/gim)].map(([, at, kind, name]) => ({
    name: name.replace(/^_/, ''),
    address: BigInt(`0x${at}`),
    isCode: kind.toUpperCase() === 'T',
  }));
}

async function linesByGo(path, addresses) {
  const input = addresses.map((address) => `${address.toString(16)}\n`).join('');
  const { stdout } = await execa('go', ['tool', 'addr2line', path], { input });
  return stdout.split('\n').filter((_, index) => index % 2 === 1);
}

const addsAt = (program) => program.rowsOfLine(markersOf('tiny').get('add'));

test.each(SYSTEMS)("$os/$cpu by Go $go agrees with Go's own tools", async (system) => {
  const path = await crossBuild(system);
  const { binary, program } = await load(path);
  const { file } = binary;
  expect([file.format, file.arch.name]).toEqual([system.format, system.cpu]);
  expect(binary.buildInfo.goVersion).toContain(`go1.${goMinor(system)}`);
  expect(binary.buildId).toMatch(/^[0-9a-f]{32,}$/);
  expect(binary.pclntab).toBeUndefined();
  expect(program.functionAt(file.entryPoint).name).toBe(`_rt0_${system.cpu}_${system.os}`);

  const symbols = await symbolsByGo(path);
  const functions = symbols.filter(
    ({ isCode, name }) => isCode && /^(main|runtime)\.(?!e?text$)/.test(name),
  );
  expect(functions.length).toBeGreaterThan(900);
  const ours = new Set(file.codeSymbols().map(({ name, start }) => `${name} ${start}`));
  expect(functions.filter(({ name, address }) => !ours.has(`${name} ${address}`))).toEqual([]);
  const total = symbols.find(({ name }) => name === 'main.total').address;
  expect([file.symbolValue('main.total'), file.pointerAt(total)]).toEqual([total, 40n]);
  expect(program.global('main.total')).toBeDefined();

  const stripped = await load(await crossBuild(system, STRIP));
  expect(stripped.binary.pclntab).toBeDefined();
  // Stripping moves no code, and Go's tool cannot read a stripped PE file.
  for (const loaded of [{ binary, program }, stripped]) {
    const rows = ['main.main', 'main.add', 'runtime.main', 'runtime.gopanic'].flatMap((name) =>
      loaded.program.functionsNamed(name)[0].rows(),
    );
    expect(rows.length).toBeGreaterThan(100);
    const addresses = rows.map(({ address }) => address);
    expect(rows.map((row) => `${row.file}:${row.line}`)).toEqual(await linesByGo(path, addresses));
    expect(loaded.program.unwindRules(addsAt(loaded.program)[0].address)).toBeDefined();
  }
});

test('a program for another system is not started', async () => {
  const program = await crossBuild(APPLE_SILICON);
  await expect(Session.launch({ program })).rejects.toThrow('is for macOS, and cannot run here');
});

test('a universal file gives the slice that is asked for', async () => {
  const systems = [INTEL_MAC, APPLE_SILICON];
  const thin = await Promise.all(systems.map((system) => crossBuild(system)));
  const path = join(scratchFolder(), 'universal');
  await execa('llvm-lipo-14', ['-create', ...thin, '-output', path]);
  for (const [index, { cpu }] of systems.entries()) {
    const [slice, alone] = [await load(path, cpu), await load(thin[index])];
    expect(slice.binary.file.arch.name).toBe(cpu);
    expect(slice.binary.file.codeSymbols()).toEqual(alone.binary.file.codeSymbols());
    expect(addsAt(slice.program)).toEqual(addsAt(alone.program));
  }
});

test('a dSYM bundle is used only if its UUID matches', async () => {
  // The same UUID for both, as dsymutil would give them.
  const linked = (id, flags) => crossBuild(INTEL_MAC, [`-ldflags=-B 0x${id.repeat(16)} ${flags}`]);
  const [folder, elsewhere] = [scratchFolder(), scratchFolder()];
  const bundle = (parent, name, source) => {
    const home = join(parent, `${name}.dSYM/Contents/Resources/DWARF`);
    mkdirSync(home, { recursive: true });
    copyFileSync(source, join(home, name));
  };
  const path = join(folder, 'app');
  copyFileSync(await linked('ab', '-w'), path);
  bundle(folder, 'app', await crossBuild(INTEL_MAC));
  expect((await load(path)).program.global('main.total')).toBeUndefined();

  const full = await linked('ab', '-compressdwarf=false');
  bundle(elsewhere, 'app', full);
  expect((await load(path, 'amd64', [elsewhere])).program.global('main.total')).toBeDefined();
  bundle(folder, 'renamed', full);
  const { binary, program } = await load(path);
  expect(binary.symbolFile.path).toContain('renamed.dSYM');
  expect(addsAt(program)).toEqual(addsAt((await load(full)).program));
});

test.each([OLD_MAC, WINDOWS])('a damaged $format file gets a message', async (system) => {
  const whole = readFileSync(await crossBuild(system));
  const path = join(scratchFolder(), 'damaged');
  const use = async (bytes) => {
    writeFileSync(path, bytes);
    const binary = await Binary.load(openObjectFile(path));
    try {
      binary.file.codeSymbols();
      binary.file.mayLoadLibraries();
    } finally {
      binary.close();
    }
  };
  for (const size of [4, 20, 100, 700, 5000, whole.length >> 1])
    await expect(use(whole.subarray(0, size))).rejects.toThrow('is cut short or damaged');

  const changes = fc.array(fc.tuple(fc.nat(2500), fc.nat(255)), { minLength: 10, maxLength: 40 });
  const failsCleanly = async (changed) => {
    const bytes = Buffer.from(whole);
    for (const [at, value] of changed) bytes[at] = value;
    await use(bytes).catch(ignoreFailure);
  };
  await fc.assert(fc.asyncProperty(changes, failsCleanly), { seed: 1, numRuns: 40 });
});

test.each([
  ['cafebabe00000000', 'holds no program for amd64 or arm64'],
  ['cafebabeffffffff', 'is cut short or damaged'],
  [`cffaedfe12${'00'.repeat(27)}`, 'a CPU that sonde does not know (Mach-O CPU 0x12)'],
  [`4d5a${'00'.repeat(62)}`, 'it has no PE header'],
])('the header %s is refused', (header, message) => {
  const folder = scratchFolder({ file: Buffer.from(header, 'hex') });
  expect(() => openObjectFile(join(folder, 'file'))).toThrow(message);
});
