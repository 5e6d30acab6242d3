import type { Architecture } from './architecture.js';
import { extra, general, numbers, series } from './describing.js';
import { flagsRegister, segmentRegisters, X86_TRAPS, x86Instructions } from './x86.js';

/** Register numbers are those of the System V psABI. */
export const amd64: Architecture = {
  name: 'amd64',
  qemuName: 'x86_64',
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
    flagsRegister('Rflags', 49),
    ...segmentRegisters(50),
    general('Fs_base', 58),
    general('Gs_base', 59),
    ...series(16, (index) => extra(`XMM${index}`, 17 + index)),
    ...series(8, (index) => extra(`ST(${index})`, 33 + index, `st${index}`, `stmm${index}`)),
    extra('MXCSR', 64),
    extra('CW', 65, 'fctrl'),
    extra('SW', 66, 'fstat'),
  ],
  pc: 16,
  sp: 7,
  framePointer: 6,
  closureContext: 1,
  calleeSaved: [3, 6, 12, 13, 14, 15],
  abi: { integers: [0, 3, 2, 5, 4, 8, 9, 10, 11], floats: numbers(17, 31) },
  goroutinePointer: { threadLocalBase: 58, register: 14 },
  signalContext: { offsets: [40], order: [...numbers(8, 15), 5, 4, 6, 3, 1, 0, 2, 7, 16] },
  callbackFrames: {
    saved: [6, 15, 14, 13, 12, 3].map((register, index) => [register, -16 - 8 * index]),
    previousSp: 0,
  },
  hasExtendedFloat: true,
  breakpointKind: 1,
  trapInstructions: X86_TRAPS,
  instructions: x86Instructions(8),
};
