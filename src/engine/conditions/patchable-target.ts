import type { AddressRange } from '../../binary/object-file.js';
import { ignoreFailure } from '../../support/errors.js';
import { overriding } from '../../support/overriding.js';
import { unreadableAt } from '../../target/memory.js';
import type { LiveTarget, ThreadId } from '../../target/target.js';
import { covers, isInside } from './cover.js';
import type { Trampoline } from './trampoline.js';

/**
 * Stands in for a process, and shows a jump to a trampoline as what it replaces: a trap. Whatever
 * needs the real instructions there gets them, with the trap back in.
 */
export class PatchableTarget {
  readonly target: LiveTarget;
  /** The trampolines' memory, which reads as if it were not mapped. */
  hidden: AddressRange | undefined;
  /** The threads that may have come to stand inside the bytes of a jump while it was out. */
  readonly moved = new Set<ThreadId>();
  private readonly jumps = new Map<bigint, Trampoline>();

  constructor(readonly live: LiveTarget) {
    const self = this;
    const { addressSpace } = live;
    this.target = overriding(live, {
      get traps(): ReadonlySet<bigint> {
        if (!self.hidden) return live.traps;
        const shown = [...live.traps].filter((address) => !self.isHidden(address, 1));
        return new Set([...shown, ...self.jumps.keys()]);
      },
      memory: overriding(live.memory, {
        read: (address, length) =>
          this.hidden ? this.read(address, length) : live.memory.read(address, length),
      }),
      addressSpace:
        addressSpace &&
        overriding(addressSpace, {
          mappings: async () =>
            (await addressSpace.mappings())?.filter(({ start }) => !this.isHidden(start, 1)),
        }),
      writeRegister: (thread, register, bytes) => {
        this.moved.add(thread);
        return live.writeRegister(thread, register, bytes);
      },
      insertTrap: async (address) => {
        const around = [...this.jumps.values()].find(({ cover }) => isInside(cover, address));
        if (around) await this.lift(around);
        if (!this.jumps.has(address)) await live.insertTrap(address);
      },
      removeTrap: (address) => {
        const trampoline = this.jumps.get(address);
        return trampoline ? this.removeJump(trampoline) : live.removeTrap(address);
      },
    });
  }

  get hasJumps(): boolean {
    return this.jumps.size > 0;
  }

  isPlaced(trampoline: Trampoline): boolean {
    return this.jumps.get(trampoline.cover.address) === trampoline;
  }

  /** Swaps the trap for the jump. False if the stub would not write it. */
  async place(trampoline: Trampoline): Promise<boolean> {
    const { live } = this;
    const { address } = trampoline.cover;
    await live.removeTrap(address);
    this.jumps.set(address, trampoline);
    const isWritten = await live.memory
      .write(address, trampoline.jump)
      .then(() => true, ignoreFailure);
    if (isWritten) return true;
    await this.removeJump(trampoline).catch(ignoreFailure);
    await live.insertTrap(address);
    return false;
  }

  /** Swaps the jump, if it is in, for the trap. */
  async lift(trampoline: Trampoline): Promise<void> {
    if (!this.isPlaced(trampoline)) return;
    await this.removeJump(trampoline);
    await this.live.insertTrap(trampoline.cover.address);
  }

  async liftAt(pc: bigint): Promise<void> {
    for (const each of this.jumps.values()) if (covers(each.cover, pc)) return this.lift(each);
  }

  private removeJump({ cover }: Trampoline): Promise<void> {
    this.jumps.delete(cover.address);
    return this.live.memory.write(cover.address, cover.original);
  }

  private async read(address: bigint, length: number): Promise<Buffer> {
    if (this.isHidden(address, length)) throw unreadableAt(address);
    const end = address + BigInt(length);
    const overlaid = [...this.jumps.values()].filter(
      ({ cover }) => cover.address < end && address < cover.end,
    );
    const read = await this.live.memory.read(address, length);
    const bytes = overlaid.length > 0 ? Buffer.from(read) : read;
    for (const { cover } of overlaid) {
      const offset = Number(cover.address - address);
      cover.original.copy(bytes, Math.max(0, offset), Math.max(0, -offset));
    }
    return bytes;
  }

  private isHidden(address: bigint, length: number): boolean {
    const { start = 0n, end = 0n } = this.hidden ?? {};
    return address < end && start < address + BigInt(length);
  }
}
