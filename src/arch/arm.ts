// 32-bit ARM. Go emits no Thumb code, and none is decoded here.

import type {
  Architecture,
  Flow,
  InstructionSet,
  Machine,
  RawInstruction,
} from './architecture.js';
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

const [SP, LR, PC] = [13, 14, 15];
const [ALWAYS, NO_CONDITION] = [0xe, 0xf];
const [SUB, ADD, MOV] = [0b0010, 0b0100, 0b1101];
/** An instruction sees the pc this far ahead of itself. */
const PC_LEAD = 8n;

function flowOf({ bytes, address }: RawInstruction): Flow {
  const word = bytes.readUInt32LE();
  const condition = bits(word, 31, 28);
  const flow = condition === NO_CONDITION ? NO_FLOW : flowIfTaken(word, address);
  if (condition === ALWAYS || flow.kind === 'none') return flow;
  return flow.kind === 'jump' ? { ...flow, kind: 'branch' } : { ...flow, isConditional: true };
}

/** The pc is an ordinary register, so loads and sums can jump too. */
function flowIfTaken(word: number, address: bigint): Flow {
  const [group, base, last] = [bits(word, 27, 25), bits(word, 19, 16), bits(word, 3, 0)];
  const read = (machine: Machine, register: number): bigint =>
    register === PC ? address + PC_LEAD : machine.register(register);
  const shifted = (machine: Machine): bigint => read(machine, last) << BigInt(bits(word, 11, 7));
  const leave = (isReturn: boolean, destination: Flow['destination']): Flow => ({
    kind: isReturn ? 'return' : 'jump',
    destination,
  });

  if (group === 0b101) {
    const target = address + PC_LEAD + BigInt(4 * signedBits(word, 23, 0));
    return { kind: bits(word, 24) ? 'call' : 'jump', target };
  }
  // bx and blx.
  if ((bits(word, 27, 4) | 2) === 0x12fff3) {
    const destination = (machine: Machine): bigint => read(machine, last);
    return bits(word, 5) ? { kind: 'call', destination } : leave(last === LR, destination);
  }
  const [isIndexedFirst, isUpwards, isLoad] = [bits(word, 24), bits(word, 23), bits(word, 20)];
  // ldm, which takes the pc from the highest address.
  if (group === 0b100 && isLoad && bits(word, PC)) {
    const others = numbers(0, LR).filter((register) => bits(word, register)).length;
    const slot = BigInt(4 * (isUpwards ? others + isIndexedFirst : -isIndexedFirst));
    return leave(base === SP, (machine) => machine.readPointer(read(machine, base) + slot));
  }
  if (bits(word, 15, 12) !== PC) return NO_FLOW;
  // ldr.
  if (isLoad && (group === 0b010 || (group === 0b011 && !bits(word, 4)))) {
    return leave(base === SP, (machine) => {
      const offset = group === 0b010 ? BigInt(bits(word, 11, 0)) : shifted(machine);
      const applied = isIndexedFirst ? offset : 0n;
      return machine.readPointer(read(machine, base) + (isUpwards ? applied : -applied));
    });
  }
  const operation = bits(word, 24, 21);
  const isArithmetic = group === 0b001 || (group === 0b000 && !bits(word, 4));
  if (!isArithmetic || ![SUB, ADD, MOV].includes(operation)) return NO_FLOW;
  return leave((operation === MOV ? last : base) === LR, (machine) => {
    const operand = group === 0b001 ? rotatedImmediate(word) : shifted(machine);
    if (operation === MOV) return operand;
    return read(machine, base) + (operation === ADD ? operand : -operand);
  });
}

function rotatedImmediate(word: number): bigint {
  const [value, rotation] = [bits(word, 7, 0), 2 * bits(word, 11, 8)];
  return BigInt(((value >>> rotation) | (value << (32 - rotation))) >>> 0);
}

const instructions: InstructionSet = {
  capstone: { arch: 0, mode: 0 },
  maxLength: 4,
  lengthOf: () => 4,
  flowOf,
  literalOf({ bytes, address }) {
    const word = bytes.readUInt32LE();
    // ldr from the pc, with either sign of offset.
    if ((bits(word, 27, 16) | 0x80) !== 0x59f) return undefined;
    const offset = BigInt(bits(word, 11, 0));
    return { address: address + PC_LEAD + (bits(word, 23) ? offset : -offset), size: 4 };
  },
};

export const arm: Architecture = {
  name: 'arm',
  qemuName: 'arm',
  elfMachine: 40,
  pointerSize: 4,
  littleEndian: true,
  registers: [
    general('PC', PC, 'r15'),
    general('SP', SP, 'r13'),
    general('LR', LR, 'r14'),
    ...series(13, (index) => general(`R${index}`, index)),
    general('CPSR', 128),
    // Go numbers each by the single-precision register that is its low half.
    ...series(16, (index) => extra(`D${index}`, 64 + 2 * index)),
  ],
  pc: PC,
  sp: SP,
  link: { register: LR, headerSize: 4, injectedSize: 4 },
  closureContext: 7,
  calleeSaved: numbers(4, 11),
  goroutinePointer: { register: 10 },
  // Go's handler pushes 32 bytes that its unwind table leaves out.
  signalContext: { offsets: [160 + 32], order: numbers(0, PC) },
  breakpointKind: 4,
  trapInstructions: [littleEndianWord(0xe7f001f0)],
  watchTrapsEarly: true,
  instructions,
};
