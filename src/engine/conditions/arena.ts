import type { PatchableCpu } from '../../arch/assembler.js';
import { linuxCallNumbers } from '../../arch/linux-numbers.js';
import type { Image } from '../../binary/image.js';
import type { AddressRange } from '../../binary/object-file.js';
import { alignUp } from '../../support/bytes.js';
import { compareBigInts } from '../../support/collections.js';
import { SondeError } from '../../support/errors.js';
import type { Injector } from '../syscalls/injector.js';

/** Only the pages that are written take memory. */
const SIZE = 1n << 20n;
/** Leaves C's heap, which starts after the executable, room to grow. */
const HEAP_ROOM = 64n << 20n;
const ALIGNMENT = 16n;
const [PROT_READ_EXEC, MAP_PRIVATE_ANONYMOUS] = [0x5n, 0x22n];
const [FUTEX_CMP_REQUEUE_PRIVATE, EAGAIN] = [0x84n, 11n];

/** The mapping that holds one process's trampolines. None of it is ever used twice. */
export class Arena implements AddressRange {
  readonly end: bigint;
  private free: bigint;

  private constructor(readonly start: bigint) {
    this.end = start + SIZE;
    this.free = start;
  }

  /** Throws a `SondeError` that says why there can be none. */
  static async map(injector: Injector, cpu: PatchableCpu, image: Image): Promise<Arena> {
    const bounds = image.binary.file.segments
      .flatMap(({ start, end }) => [start + image.bias, end + image.bias])
      .sort(compareBigInts);
    const [low = 0n, high = 0n] = [bounds[0], bounds.at(-1)];
    const farthest = low + cpu.reach - 2n * SIZE;
    const above = high + HEAP_ROOM < farthest ? high + HEAP_ROOM : farthest;
    // A sonde that was killed has left its own.
    const hints = [low - 2n * SIZE, above, above - SIZE, above - 2n * SIZE];
    for (const hint of hints.filter((address) => address > SIZE)) {
      const start = alignUp(hint, SIZE);
      const args = [start, SIZE, PROT_READ_EXEC, MAP_PRIVATE_ANONYMOUS, -1n, 0n];
      const mapped = await call(injector, 'mmap', args);
      if (mapped < 0n) break;
      const arena = new Arena(mapped);
      if (mapped === start && (await arena.showsTraps(injector))) return arena;
      await arena.unmap(injector);
    }
    throw new SondeError('the process cannot be given memory for code');
  }

  /** `build` is given the address. */
  allocate<Code extends { bytes: Buffer }>(build: (address: bigint) => Code): Code {
    const code = build(this.free);
    const next = alignUp(this.free + BigInt(code.bytes.length), ALIGNMENT);
    if (next > this.end) throw new SondeError('the memory for code is used up');
    this.free = next;
    return code;
  }

  async unmap(injector: Injector): Promise<void> {
    await call(injector, 'munmap', [this.start, SIZE]);
  }

  /**
   * A trampoline skips its condition unless it sees its trap, which an emulator's stub keeps out of
   * memory. A stub never shows one, so the kernel is asked whether a trapped word is still 0.
   */
  private async showsTraps(injector: Injector): Promise<boolean> {
    const { target } = injector;
    const { start } = this;
    await target.insertTrap(start);
    const args = [start, FUTEX_CMP_REQUEUE_PRIVATE, 0n, 0n, start + 4n, 0n];
    const result = await call(injector, 'futex', args).finally(() => target.removeTrap(start));
    return result === -EAGAIN;
  }
}

/** None of these blocks, so a halt can wait for them. */
function call(injector: Injector, name: string, args: bigint[]): Promise<bigint> {
  return injector.run(linuxCallNumbers(injector.target.arch).get(name) ?? -1, args, true);
}
