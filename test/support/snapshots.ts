import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import fc from 'fast-check';
import { expect } from 'vitest';

const PAGE = 4096;
const ZEROS = Buffer.alloc(PAGE);

/** Every register of every thread, by name. */
export async function allRegisters(target) {
  const threads = (await target.threads()).toSorted();
  const files = threads.map(async (thread) => [thread, await registersOf(target, thread)]);
  return Object.fromEntries(await Promise.all(files));
}

async function registersOf(target, thread: number) {
  const registers = await target.registers(thread);
  return target.arch.registers
    .map(({ name, number }) => `${name}=${registers.bytes(number)?.toString('hex')}`)
    .join(' ');
}

/** The writable memory of a local process, as the kernel gives it. Pages of zeros are left out. */
export function writableMemory(pid: number) {
  const maps = readFileSync(`/proc/${pid}/maps`, 'utf8');
  const ranges = [...maps.matchAll(/^(\w+)-(\w+) rw/gm)].map(([, start, end]) => [
    BigInt(`0x${start}`),
    BigInt(`0x${end}`),
  ]);
  const pages = new Map<bigint, Buffer>();
  const file = openSync(`/proc/${pid}/mem`, 'r');
  for (const [start, end] of ranges) {
    const bytes = Buffer.allocUnsafe(Number(end - start));
    readSync(file, bytes, 0, bytes.length, start);
    for (let offset = 0; offset < bytes.length; offset += PAGE) {
      const page = bytes.subarray(offset, offset + PAGE);
      if (!page.equals(ZEROS)) pages.set(start + BigInt(offset), Buffer.from(page));
    }
  }
  closeSync(file);
  const isMapped = (page) => ranges.some(([start, end]) => start <= page && page < end);
  return { pages, at: (page) => pages.get(page) ?? (isMapped(page) ? ZEROS : undefined) };
}

/** The addresses at which the target first differs, on each of the pages that the snapshot has. */
export async function differences(target, snapshot, pages: Iterable<bigint>) {
  const found = [...pages].map(async (page) => {
    const expected = snapshot.at(page);
    const shown = expected && (await target.memory.read(page, expected.length));
    if (!shown || shown.equals(expected)) return [];
    return [(page + BigInt(shown.findIndex((byte, at) => byte !== expected[at]))).toString(16)];
  });
  return (await Promise.all(found)).flat();
}

/**
 * Steps the selected thread into the function `until`, with a snapshot of the registers at each
 * instruction and of memory now and then. Then wanders back and forth in the recording, and compares.
 */
export async function stepAndCompare(session, { until, every, take }) {
  const { debuggee, engine, thread } = session.context;
  const { target } = debuggee;
  const { execution } = engine;
  const handle = { target, thread };
  await Promise.all([...target.traps].map((address) => target.removeTrap(address)));
  const [registers, memories] = [[], new Map()];
  for (let done = 0; ; done++) {
    registers.push(await registersOf(target, thread));
    if (done % every === 0) memories.set(done, await take());
    if (debuggee.program.functionAt((await target.registers(thread)).pc)?.name === until) break;
    expect(await execution.step(handle)).toMatchObject({ kind: 'stepped' });
  }

  const count = registers.length - 1;
  let at = count;
  const goTo = async (wanted) => {
    for (; at > wanted; at--) await execution.reverse.stepBackward(handle);
    for (; at < wanted; at++) await execution.step(handle);
    expect(await registersOf(target, thread)).toBe(registers[at]);
  };
  await fc.assert(fc.asyncProperty(fc.nat(count), goTo), { seed: 7 });
  const pages = new Set<bigint>([...memories.values()].flatMap((each) => [...each.pages.keys()]));
  for (const [done, memory] of [...memories].reverse()) {
    await goTo(done);
    expect(await differences(target, memory, pages), `after ${done}`).toEqual([]);
  }
}
