// Lays out a minidump as Windows' headers describe it. No Windows is at hand to write one.

import { openObjectFile } from '../../src/binary/open.js';
import { build } from './fixtures.js';

const words = (size: number, ...values: (number | bigint)[]) =>
  Buffer.concat(
    values.map((value) =>
      Buffer.from(
        BigInt(value)
          .toString(16)
          .padStart(2 * size, '0'),
        'hex',
      ).reverse(),
    ),
  );
const [u32, u64] = [4, 8].map((size) => words.bind(undefined, size));

/** One thread, with id 77, that an access violation at 0x18 has struck. */
export function minidumpOf({ base, memory, rip, rsp, xmm0, processor = 9 }) {
  const parts = [Buffer.alloc(32 + 6 * 12)];
  /** Returns its size and its offset, as a record holds them. */
  const add = (...pieces: Buffer[]) => {
    const offset = Buffer.concat(parts).length;
    parts.push(Buffer.concat(pieces));
    return u32(parts.at(-1).length, offset);
  };
  const contextAt = (pc) => {
    const context = Buffer.alloc(1232);
    u64(rsp).copy(context, 0x98);
    u64(pc).copy(context, 0xf8);
    context.writeDoubleLE(xmm0, 0x1a0);
    return add(context);
  };
  const path = Buffer.from('C:\\app\\tiny.exe', 'utf16le');
  const name = add(u32(path.length), path).subarray(4);
  const streams = [
    [7, add(u32(processor), Buffer.alloc(52))],
    [15, add(u32(24, 1, 4242, 0, 0, 0))],
    [4, add(u32(1), u64(base), u32(1 << 22, 0, 0), name, Buffer.alloc(84))],
    [3, add(u32(1, 77), Buffer.alloc(36), contextAt(0x7ff0000))],
    [6, add(u32(77, 0, 0xc0000005, 0), u64(0, rip, 2, 0, 0x18), Buffer.alloc(104), contextAt(rip))],
  ];
  const start = Buffer.concat(parts).length + 16 * (1 + memory.length);
  const ranges = memory.map(([address, bytes]) => u64(address, bytes.length));
  streams.push([9, add(u64(memory.length, start), ...ranges)]);
  Buffer.concat([
    Buffer.from('MDMP'),
    u32(0xa793, streams.length, 32, 0, 0, 2, 0),
    ...streams.flatMap(([type, place]) => [u32(type), place]),
  ]).copy(parts[0]);
  return Buffer.concat([...parts, ...memory.map(([, bytes]) => bytes)]);
}

/** The fixture `tiny`, in `main.main`. `data` is an address that the dump leaves out. */
export async function crashedOnWindows() {
  const executable = await build('tiny', {
    optimized: true,
    env: { GOOS: 'windows', GOARCH: 'amd64' },
  });
  const file = openObjectFile(executable);
  const [text, bias, rsp] = [file.section('.text').address, 0x230000n, 0x5000000n];
  const [rip, caller] = ['main.main', 'runtime.main'].map((name) => file.symbolValue(name) + bias);
  const stack = Buffer.alloc(64);
  stack.writeBigUInt64LE(caller + 1n);
  const memory = [
    [rsp, stack],
    [text + bias, file.readAt(text, 4096)],
  ];
  const data = file.section('.data').address + bias;
  file.close();
  const process = { base: text - 0x1000n + bias, memory, rip, rsp, xmm0: 2.5 };
  return { executable, process, data };
}
