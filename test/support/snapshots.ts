import { closeSync, openSync, readFileSync, readSync } from 'node:fs';

const PAGE = 4096;
const ZEROS = Buffer.alloc(PAGE);

/** Every register of every thread, by name. */
export async function allRegisters(target) {
  const threads = (await target.threads()).toSorted();
  const files = threads.map(async (thread) => [thread, await registersOf(target, thread)]);
  return Object.fromEntries(await Promise.all(files));
}

export async function registersOf(target, thread: number) {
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
