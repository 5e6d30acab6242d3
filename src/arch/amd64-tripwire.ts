// Code that a Go function's entry jumps to on Linux, and that stops the whole process.

import { patchableAmd64 } from './amd64-assembler.js';
import type { Machine, RegisterNumber } from './architecture.js';
import { readSlot, slotOffset } from './assembler.js';
import { CodeWriter } from './code-writer.js';

export interface Tripwire {
  readonly entry: bigint;
  readonly address: bigint;
  readonly bytes: Buffer;
  /** The registers that differ from those at the entry, for a thread at `pc` in it. */
  restore(machine: Machine, pc: bigint): Promise<[RegisterNumber, bigint][]>;
}

const [RAX, RCX, RDX, RSI, RDI, R11] = [0, 1, 2, 6, 7, 11];
/** All that a system call takes or spoils: each as instructions number it, and as DWARF does. */
const SAVED = [
  [RAX, 0],
  [RCX, 2],
  [RDX, 1],
  [RSI, 4],
  [RDI, 5],
  [R11, 11],
] as const;
const DWARF_SP = 7;
const [STORE, LOAD] = [0x89, 0x8b];
const [GETPID, GETTID, TGKILL, MADVISE] = [39, 186, 234, 28];
const [SIGSTOP, MADV_DONTNEED] = [19, 4];
const PAGE_SIZE = 4096n;

/**
 * It ends at the entry, which the debugger has put right by then. A child that C has forked has
 * the jump too, and no debugger: it drops its copy of the page, and so gets the file's code back.
 */
export function buildTripwire(entry: bigint, address: bigint, pid: number): Tripwire {
  return CodeWriter.assemble(address, (code) => {
    const [isSaved, alone, done] = [code.label(), code.label(), code.label()];
    const emit = (hex: string): void => code.emit(Buffer.from(hex, 'hex'));
    const moveAll = (opcode: number): void => {
      for (const [slot, [register]] of SAVED.entries()) {
        const [prefix, operands] = [0x48 | ((register >> 3) << 2), 0x44 | ((register & 7) << 3)];
        code.emit(Buffer.of(prefix, opcode, operands, 0x24, slotOffset(slot)));
      }
    };
    const set = (register: number, value: number | bigint): void => {
      const bytes = Buffer.of(0x48, 0xb8 + register, 0, 0, 0, 0, 0, 0, 0, 0);
      bytes.writeBigUInt64LE(BigInt(value), 2);
      code.emit(bytes);
    };
    const call = (number: number): void => {
      set(RAX, number);
      emit('0f05');
    };
    const branch = (opcode: number, to: number): void =>
      code.emit(Buffer.of(opcode, Number(code.addressOf(to) - code.address) - 2));

    moveAll(STORE);
    code.mark(isSaved);
    call(GETPID);
    set(RDI, pid);
    emit('39f8'); // cmp eax, edi
    branch(0x75, alone); // jne
    call(GETTID);
    emit('89c6'); // mov esi, eax
    set(RDX, SIGSTOP);
    call(TGKILL);
    emit('85c0'); // test eax, eax
    branch(0x74, done); // je

    code.mark(alone);
    set(RDI, entry & -PAGE_SIZE);
    set(RSI, PAGE_SIZE);
    set(RDX, MADV_DONTNEED);
    call(MADVISE);

    code.mark(done);
    moveAll(LOAD);
    code.emit(patchableAmd64.jump(code.address, entry));

    const restore: Tripwire['restore'] = async (machine, pc) =>
      pc < code.addressOf(isSaved)
        ? []
        : Promise.all(
            SAVED.map(async ([, name], slot) => [name, await readSlot(machine, DWARF_SP, slot)]),
          );
    return { entry, address, restore };
  });
}
