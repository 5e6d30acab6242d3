// Where Linux and Windows put a thread's registers in a core.

import type { Architecture } from '../../arch/architecture.js';
import { series } from '../../arch/describing.js';
import type { Registers } from '../registers.js';
import type { RegisterFile } from './snapshot.js';

/** A register goes by a name that stubs have for it. One that sonde does not know only takes room. */
export type Slot = readonly [name: string, offset: number, size: number];

/** One note of a thread. */
export interface RegisterSet {
  readonly owner: 'CORE' | 'LINUX';
  readonly type: number;
  readonly size: number;
  readonly slots: readonly Slot[];
  /** Bytes that are the same in every such note, by offset. */
  readonly constants?: Readonly<Record<number, number>>;
}

export const NT_PRSTATUS = 1;
const NT_FPREGSET = 2;
const NT_X86_XSTATE = 0x202;
const NT_ARM_VFP = 0x400;
const NT_PRXFPREG = 0x46e62b7f;

/** Registers that follow one another. In `names`, `r0-3` stands for four. */
export function row(start: number, size: number, names: string, stride = size): Slot[] {
  const spelt = names.split(/\s+/).flatMap((word) => {
    const [, prefix, first, last] = /^([a-z]+)(\d+)-(\d+)$/.exec(word) ?? [];
    const count = Number(last) - Number(first) + 1;
    return prefix ? series(count, (index) => `${prefix}${Number(first) + index}`) : word;
  });
  return spelt.map((name, index) => [name, start + index * stride, size]);
}

/** What x86's `fxsave` stores. */
export function fxsave(start: number): Slot[] {
  return [
    ...row(start, 2, 'fctrl fstat'),
    ...row(start + 24, 4, 'mxcsr'),
    ...row(start + 32, 10, 'st0-7', 16),
    ...row(start + 160, 16, 'xmm0-15'),
  ];
}

/** The registers follow the thread's ids and times, and one more word follows them. */
function status(word: number, names: string): RegisterSet {
  const start = word === 8 ? 112 : 72;
  const slots = row(start, word, names);
  return { owner: 'CORE', type: NT_PRSTATUS, size: start + (slots.length + 1) * word, slots };
}

function floats(size: number, slots: Slot[]): RegisterSet {
  return { owner: 'CORE', type: NT_FPREGSET, size, slots };
}

/** The status comes first. */
const LINUX_SETS: Readonly<Record<string, readonly RegisterSet[]>> = {
  amd64: [
    status(
      8,
      `r15 r14 r13 r12 rbp rbx r11 r10 r9 r8 rax rcx rdx rsi rdi orig_rax rip cs eflags rsp ss
       fs_base gs_base ds es fs gs`,
    ),
    floats(512, fxsave(0)),
    // Delve looks only here, and wants room for more than the x87 and SSE state that the constants
    // announce. gdb would complain of that, but passes over the note under this owner.
    {
      owner: 'CORE',
      type: NT_X86_XSTATE,
      size: 832,
      slots: fxsave(0),
      constants: { 464: 3, 512: 3 },
    },
  ],
  arm64: [status(8, 'x0-30 sp pc cpsr'), floats(528, row(0, 16, 'v0-31'))],
  386: [
    status(4, 'ebx ecx edx esi edi ebp eax ds es fs gs orig_eax eip cs eflags esp ss'),
    { owner: 'LINUX', type: NT_PRXFPREG, size: 512, slots: fxsave(0) },
  ],
  arm: [
    status(4, 'r0-15 cpsr orig_r0'),
    { owner: 'LINUX', type: NT_ARM_VFP, size: 260, slots: row(0, 8, 'd0-31') },
  ],
  riscv64: [status(8, 'pc x1-31'), floats(264, row(0, 8, 'f0-31'))],
  ppc64le: [
    status(8, 'r0-31 nip msr orig_r3 ctr lr xer cr other39-47'),
    floats(264, row(0, 8, 'f0-31')),
  ],
  mipsle: [status(4, 'other0-5 r0-31 lo hi pc other41-44'), floats(264, row(0, 4, 'f0-31', 8))],
  s390x: [status(8, 'pswm pswa r0-15 other18-26'), floats(136, row(8, 8, 'f0-15'))],
};

export function linuxRegisterSets({ name }: Architecture): readonly RegisterSet[] {
  return LINUX_SETS[name] ?? [];
}

/** Adds to `file` the registers that `bytes` is long enough to hold. */
export function unpackRegisters(
  arch: Architecture,
  slots: readonly Slot[],
  bytes: Buffer,
  file: RegisterFile,
): void {
  for (const [name, offset, size] of slots) {
    const number = numberOf(arch, name);
    if (number !== undefined && offset + size <= bytes.length)
      file.set(number, bytes.subarray(offset, offset + size));
  }
}

/** Undefined if the thread has none of the set's registers. */
export function packRegisters(
  registers: Registers,
  { size, slots, constants = {} }: RegisterSet,
): Buffer | undefined {
  const packed = Buffer.alloc(size);
  let isEmpty = true;
  for (const [name, offset, slotSize] of slots) {
    const number = numberOf(registers.arch, name);
    const bytes = number === undefined ? undefined : registers.bytes(number);
    bytes?.copy(packed, offset, 0, slotSize);
    isEmpty &&= !bytes;
  }
  for (const [offset, value] of Object.entries(constants)) packed[Number(offset)] = value;
  return isEmpty ? undefined : packed;
}

function numberOf({ registers }: Architecture, name: string): number | undefined {
  return registers.find(({ stubNames }) => stubNames.includes(name))?.number;
}
