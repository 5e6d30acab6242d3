import type { Architecture, Flow, RegisterDescription } from './architecture.js';

const FLAG_BITS = { CF: 0n, PF: 2n, AF: 4n, ZF: 6n, SF: 7n, TF: 8n, IF: 9n, DF: 10n, OF: 11n };
const SYSTEM_FLAG_BITS = { NT: 14n, RF: 16n, VM: 17n, AC: 18n, VIF: 19n, VIP: 20n, ID: 21n };

function describeFlags(value: bigint): string {
  const setIn = (bits: Record<string, bigint>): string[] =>
    Object.entries(bits).flatMap(([name, bit]) => ((value >> bit) & 1n ? [name] : []));
  const privilege = `IOPL=${(value >> 12n) & 3n}`;
  return `[${[...setIn(FLAG_BITS), privilege, ...setIn(SYSTEM_FLAG_BITS)].join(' ')}]`;
}

function general(name: string, number: number): RegisterDescription {
  return { name, number, stubNames: [name.toLowerCase()], isGeneral: true };
}

function extra(name: string, number: number, ...stubNames: string[]): RegisterDescription {
  return { name, number, stubNames, isGeneral: false };
}

function series<T>(count: number, describe: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => describe(index));
}

function flowOf(prefixedMnemonic: string, operands: string): Flow {
  const mnemonic = prefixedMnemonic.replace(/^(bnd|notrack|repz?) /, '');
  const target = /^0x[0-9a-f]+$/.test(operands) ? BigInt(operands) : undefined;
  if (mnemonic === 'call') return { kind: 'call', target };
  if (mnemonic === 'ret') return { kind: 'return' };
  if (mnemonic === 'jmp') return { kind: 'jump', target };
  return /^(j|loop)/.test(mnemonic) ? { kind: 'branch', target } : { kind: 'none' };
}

/** Register numbers are those of the System V psABI. */
export const amd64: Architecture = {
  name: 'amd64',
  elfMachine: 62,
  pointerSize: 8,
  littleEndian: true,
  registers: [
    general('Rip', 16),
    general('Rsp', 7),
    general('Rax', 0),
    general('Rbx', 3),
    general('Rcx', 2),
    general('Rdx', 1),
    general('Rsi', 4),
    general('Rdi', 5),
    general('Rbp', 6),
    ...series(8, (index) => general(`R${8 + index}`, 8 + index)),
    { ...general('Rflags', 49), stubNames: ['eflags', 'rflags'], describe: describeFlags },
    ...['Es', 'Cs', 'Ss', 'Ds', 'Fs', 'Gs'].map((name, index) => general(name, 50 + index)),
    general('Fs_base', 58),
    general('Gs_base', 59),
    ...series(16, (index) => extra(`XMM${index}`, 17 + index, `xmm${index}`)),
    ...series(8, (index) => extra(`ST(${index})`, 33 + index, `st${index}`, `stmm${index}`)),
    extra('MXCSR', 64, 'mxcsr'),
    extra('CW', 65, 'fctrl'),
    extra('SW', 66, 'fstat'),
  ],
  pc: 16,
  sp: 7,
  framePointer: 6,
  closureContext: 1,
  calleeSaved: [3, 6, 12, 13, 14, 15],
  abi: { integers: [0, 3, 2, 5, 4, 8, 9, 10, 11], floats: series(15, (index) => 17 + index) },
  // R14 holds g too, but not in assembly or C.
  goroutinePointer: { kind: 'thread-local', base: 58 },
  signalContext: { offset: 40, order: [8, 9, 10, 11, 12, 13, 14, 15, 5, 4, 6, 3, 1, 0, 2, 7, 16] },
  breakpointKind: 1,
  trapInstructions: [Buffer.of(0xcc), Buffer.of(0xcd, 0x03)],
  maxInstructionLength: 15,
  capstone: { arch: 3, mode: 8 },
  restyle: (operands) => operands.replace(/ ([+-]) /g, '$1').replace(/(?<![*(\w])\d\b/g, '0x$&'),
  flowOf,
};
