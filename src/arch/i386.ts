import type { Architecture } from './architecture.js';
import { extra, general, series } from './describing.js';
import { flagsRegister, segmentRegisters, X86_TRAPS, x86Instructions } from './x86.js';

export const i386: Architecture = {
  name: '386',
  qemuName: 'i386',
  elfMachine: 3,
  pointerSize: 4,
  littleEndian: true,
  registers: [
    general('Eip', 8),
    general('Esp', 4),
    general('Eax', 0),
    general('Ebx', 3),
    general('Ecx', 1),
    general('Edx', 2),
    general('Esi', 6),
    general('Edi', 7),
    general('Ebp', 5),
    flagsRegister('Eflags', 9),
    ...segmentRegisters(40),
    ...series(8, (index) => extra(`XMM${index}`, 21 + index)),
    ...series(8, (index) => extra(`ST(${index})`, 11 + index, `st${index}`)),
    extra('MXCSR', 39),
  ],
  pc: 8,
  sp: 4,
  closureContext: 2,
  calleeSaved: [3, 5, 6, 7],
  // g is behind the gs segment, whose base no stub gives.
  goroutinePointer: {},
  signalContext: { offsets: [176], order: [7, 6, 5, 4, 3, 2, 1, 0, undefined, undefined, 8] },
  callbackFrames: {
    saved: [5, 3, 6, 7].map((register, index) => [register, -8 - 4 * index]),
    previousSp: 0,
  },
  hasExtendedFloat: true,
  breakpointKind: 1,
  trapInstructions: X86_TRAPS,
  instructions: x86Instructions(4),
};
