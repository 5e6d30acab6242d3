import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { architectures } from '../../src/arch/architectures.js';
import { arm64 } from '../../src/arch/arm64.js';
import { CoreMemory } from '../../src/target/core/core-memory.js';
import { CoreWriter } from '../../src/target/core/core-writer.js';
import { readDelveNotes } from '../../src/target/core/delve-notes.js';
import { openSnapshot } from '../../src/target/core/open.js';
import { Registers } from '../../src/target/registers.js';
import { scratchFolder } from '../support/scratch.js';

const MAPPING = { start: 0x1000n, end: 1n << 31n, rights: 'rw' };

async function written(arch, threads, fill) {
  const path = join(scratchFolder(), 'core');
  const output = await open(path, 'w');
  const facts = { pid: 5, commandLine: 'a b', auxiliaryVector: Buffer.alloc(0) };
  const writer = new CoreWriter(output, { ...facts, arch, threads, mappings: [MAPPING] });
  await fill(writer);
  await writer.finish();
  await output.close();
  const snapshot = openSnapshot(path);
  onTestFinished(() => snapshot.file.close());
  return snapshot;
}

test.for(architectures)('the general registers of $name survive a core', async (arch) => {
  // RISC-V's x0 is always zero, and has no place.
  const kept = arch.registers.filter(
    ({ isGeneral, stubNames }) => isGeneral && !stubNames.includes('zero'),
  );
  const values = new Map(kept.map(({ number }) => [number, BigInt(number + 1000)]));
  const snapshot = await written(arch, [[9, Registers.of(arch, values)]], () => {});
  expect(snapshot).toMatchObject({ arch, pid: 5, commandLine: 'a b' });
  const read = new Registers(arch, (number) => snapshot.threads.get(9).get(number));
  expect(new Map(kept.map(({ number }) => [number, read.get(number)]))).toEqual(values);
});

test('a core can have more segments than its header can count', async () => {
  const last = 0x2000n * 66_000n;
  const snapshot = await written(arm64, [], (writer) => {
    for (let address = 0x2000n; address < last; address += 0x2000n)
      writer.addZeros(MAPPING, address, 16);
    return writer.add(MAPPING, last, Buffer.from('end'));
  });
  const memory = new CoreMemory(snapshot);
  expect(String(await memory.read(last, 3))).toBe('end');
  await expect(memory.read(0x2008n, 16)).rejects.toThrow('cannot read memory at 0x2010');
});

test('the notes that Delve writes on arm64 give the threads', () => {
  const register = (name, value) =>
    Buffer.of(name.length, 0, ...Buffer.from(name), value.length, 0, ...value);
  const vector = Buffer.alloc(16, 7);
  const header = 'linux/arm64\nVersion: 1.27.1\nTarget Pid: 96\nEntry Point: 0x8e9e0\n';
  const thread = [
    Buffer.of(100),
    Buffer.alloc(52),
    register('PC', Buffer.alloc(8, 1)),
    register('V1', vector),
  ];
  const notes = [
    { type: 0x444c5645, content: Buffer.from(header) },
    { type: 0x444c5654, content: Buffer.concat(thread) },
  ];
  expect(readDelveNotes(notes, arm64)).toEqual({
    system: 'linux',
    pid: 96,
    entryPoint: 0x8e9e0n,
    threads: new Map([
      [
        100,
        new Map([
          [arm64.pc, Buffer.alloc(8, 1)],
          [65, vector],
        ]),
      ],
    ]),
  });
});
