// What amd64 and 386 have in common.

import type { Flow, InstructionSet, RawInstruction, RegisterDescription } from './architecture.js';
import { general, NO_FLOW } from './describing.js';

const FLAG_BITS = { CF: 0n, PF: 2n, AF: 4n, ZF: 6n, SF: 7n, TF: 8n, IF: 9n, DF: 10n, OF: 11n };
const SYSTEM_FLAG_BITS = { NT: 14n, RF: 16n, VM: 17n, AC: 18n, VIF: 19n, VIP: 20n, ID: 21n };

export const X86_TRAPS = [Buffer.of(0xcc), Buffer.of(0xcd, 0x03)];

export function flagsRegister(name: string, number: number): RegisterDescription {
  return { ...general(name, number), stubNames: ['eflags', 'rflags'], describe: describeFlags };
}

export function segmentRegisters(first: number): RegisterDescription[] {
  return ['Es', 'Cs', 'Ss', 'Ds', 'Fs', 'Gs'].map((name, index) => general(name, first + index));
}

/** Capstone's mode for each is its pointer size. */
export function x86Instructions(pointerSize: number): InstructionSet {
  return {
    capstone: { arch: 3, mode: pointerSize },
    maxLength: 15,
    lengthOf: () => 1,
    flowOf,
    restyle: (operands) => operands.replace(/ ([+-]) /g, '$1').replace(/(?<![*(\w])\d\b/g, '0x$&'),
  };
}

function describeFlags(value: bigint): string {
  const setIn = (bits: Record<string, bigint>): string[] =>
    Object.entries(bits).flatMap(([name, bit]) => ((value >> bit) & 1n ? [name] : []));
  const privilege = `IOPL=${(value >> 12n) & 3n}`;
  return `[${[...setIn(FLAG_BITS), privilege, ...setIn(SYSTEM_FLAG_BITS)].join(' ')}]`;
}

function flowOf({ mnemonic: prefixed, operands }: RawInstruction): Flow {
  const mnemonic = prefixed.replace(/^(bnd|notrack|repz?) /, '');
  const target = /^0x[0-9a-f]+$/.test(operands) ? BigInt(operands) : undefined;
  if (mnemonic === 'call') return { kind: 'call', target };
  if (mnemonic === 'ret') return { kind: 'return' };
  if (mnemonic === 'jmp') return { kind: 'jump', target };
  return /^(j|loop)/.test(mnemonic) ? { kind: 'branch', target } : NO_FLOW;
}
