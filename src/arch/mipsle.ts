import type { Architecture, Flow, RawInstruction } from './architecture.js';
import {
  bits,
  extra,
  general,
  littleEndianWord,
  NO_FLOW,
  numbers,
  series,
  signedBits,
} from './describing.js';

/** DWARF has no number for the pc. */
const [SP, RA, F0, HI, LO, PC] = [29, 31, 32, 64, 65, 128];
const [SPECIAL, REGIMM, J, JAL, BEQ, COP1] = [0, 1, 2, 3, 4, 17];
const [JR, JALR, FLOAT_BRANCH] = [8, 9, 8];
/** beq, bne, blez and bgtz, and their "likely" forms. */
const BRANCHES = [...numbers(4, 7), ...numbers(20, 23)];
const TEMPORARY = 23;

function flowOf({ bytes, address }: RawInstruction): Flow {
  const word = bytes.readUInt32LE();
  const [opcode, source, second] = [bits(word, 31, 26), bits(word, 25, 21), bits(word, 20, 16)];
  if (opcode === J || opcode === JAL) {
    const target = ((address + 4n) & ~0xfffffffn) | BigInt(4 * bits(word, 25, 0));
    return { kind: opcode === JAL ? 'call' : 'jump', target };
  }
  if (opcode === SPECIAL && [JR, JALR].includes(bits(word, 5, 0))) {
    const unlinked = source === RA ? 'return' : 'jump';
    const kind = bits(word, 5, 0) === JALR ? 'call' : unlinked;
    return { kind, destination: (machine) => machine.register(source) };
  }
  const target = address + 4n + BigInt(4 * signedBits(word, 15, 0));
  if (opcode === BEQ && source === second) return { kind: 'jump', target };
  // The comparisons with zero. Those from 16 up also link.
  if (opcode === REGIMM && bits(second, 3, 2) === 0) {
    return { kind: second >= 16 ? 'call' : 'branch', target, isConditional: true };
  }
  const isBranch = BRANCHES.includes(opcode) || (opcode === COP1 && source === FLOAT_BRANCH);
  return isBranch ? { kind: 'branch', target } : NO_FLOW;
}

export const mipsle: Architecture = {
  name: 'mipsle',
  qemuName: 'mipsel',
  elfMachine: 8,
  pointerSize: 4,
  littleEndian: true,
  registers: [
    general('PC', PC),
    ...series(32, (index) => general(`R${index}`, index)),
    general('HI', HI),
    general('LO', LO),
    ...series(32, (index) => extra(`F${index}`, F0 + index)),
  ],
  defaultLayout: [
    ...series(32, (index) => `r${index}`),
    ...['status', 'lo', 'hi', 'badvaddr', 'cause', 'pc'],
    ...series(32, (index) => `f${index}`),
  ].map((name) => [name, 4]),
  pc: PC,
  sp: SP,
  link: { register: RA, headerSize: 4, injectedSize: 4 },
  closureContext: 22,
  calleeSaved: [...numbers(16, 23), 30],
  goroutinePointer: { register: 30 },
  signalContext: { offsets: [184], order: [PC, ...numbers(0, 31)], slotSize: 8 },
  breakpointKind: 4,
  trapInstructions: [littleEndianWord(0x0000000d)],
  watchTrapsEarly: true,
  instructions: {
    maxLength: 4,
    delaySlot: 4,
    lengthOf: () => 4,
    flowOf,
    setsTemporary(code) {
      const word = code.readUInt32LE();
      const hasImmediate = bits(word, 31, 29) === 0b001;
      const isSpecial = bits(word, 31, 26) === 0;
      return (hasImmediate ? bits(word, 20, 16) : isSpecial && bits(word, 15, 11)) === TEMPORARY;
    },
  },
};
