import type { Architecture, Flow, RawInstruction } from './architecture.js';
import {
  bits,
  extra,
  general,
  littleEndianWord,
  NO_FLOW,
  numbers,
  signedBits,
} from './describing.js';

const [ZERO, RA, SP, F0, PC] = [0, 1, 2, 32, 65];
const [AUIPC, BRANCH, JALR, JAL] = [0x17, 0x63, 0x67, 0x6f];

const named = (prefix: string, first: number, last: number): string[] =>
  numbers(first, last).map((index) => prefix + index);
// biome-ignore format: a table
const INTEGER_NAMES = [
  'zero', 'ra', 'sp', 'gp', 'tp', ...named('t', 0, 2), 'fp', 's1',
  ...named('a', 0, 7), ...named('s', 2, 11), ...named('t', 3, 6),
];
// biome-ignore format: a table
const FLOAT_NAMES = [
  ...named('ft', 0, 7), 'fs0', 'fs1', ...named('fa', 0, 7), ...named('fs', 2, 11), ...named('ft', 8, 11),
];
const ARGUMENTS = [...numbers(10, 17), 8, 9, ...numbers(18, 23)];

/** An offset is scattered over its instruction. These are its fields, from the sign down to bit 1. */
type Fields = readonly (readonly [high: number, low?: number])[];
const JAL_OFFSET: Fields = [[31], [19, 12], [20], [30, 21]];
const BRANCH_OFFSET: Fields = [[31], [7], [30, 25], [11, 8]];
const SHORT_JUMP_OFFSET: Fields = [[12], [8], [10, 9], [6], [7], [2], [11], [5, 3]];
const SHORT_BRANCH_OFFSET: Fields = [[12], [6, 5], [2], [11, 10], [4, 3]];

function offsetIn(word: number, fields: Fields): bigint {
  const halves = fields.reduce(
    (sum, [high, low = high], index) =>
      index === 0 ? signedBits(word, high) : (sum << (high - low + 1)) | bits(word, high, low),
    0,
  );
  return BigInt(2 * halves);
}

function flowOf({ bytes, address, previousBytes }: RawInstruction): Flow {
  if (bytes.length === 2) return compressedFlowOf(bytes.readUInt16LE(), address);
  const word = bytes.readUInt32LE();
  const [opcode, link, base] = [bits(word, 6, 0), bits(word, 11, 7), bits(word, 19, 15)];
  const kind = link === ZERO ? 'jump' : 'call';
  if (opcode === BRANCH) return { kind: 'branch', target: address + offsetIn(word, BRANCH_OFFSET) };
  if (opcode === JAL) return { kind, target: address + offsetIn(word, JAL_OFFSET) };
  if (opcode !== JALR) return NO_FLOW;
  const offset = BigInt(signedBits(word, 31, 20));
  // A far call is a pair, whose first half has the upper bits of the distance.
  const upper = previousBytes?.length === 4 ? previousBytes.readUInt32LE() : 0;
  if (bits(upper, 6, 0) === AUIPC && bits(upper, 11, 7) === base) {
    return { kind, target: address - 4n + BigInt(signedBits(upper, 31, 12) << 12) + offset };
  }
  return indirectFlow(link, base, offset);
}

function compressedFlowOf(half: number, address: bigint): Flow {
  const [quadrant, operation, base] = [bits(half, 1, 0), bits(half, 15, 13), bits(half, 11, 7)];
  if (quadrant === 1 && operation === 0b101) {
    return { kind: 'jump', target: address + offsetIn(half, SHORT_JUMP_OFFSET) };
  }
  if (quadrant === 1 && operation >= 0b110) {
    return { kind: 'branch', target: address + offsetIn(half, SHORT_BRANCH_OFFSET) };
  }
  const isJump = quadrant === 2 && operation === 0b100 && base !== ZERO && bits(half, 6, 2) === 0;
  return isJump ? indirectFlow(bits(half, 12) ? RA : ZERO, base, 0n) : NO_FLOW;
}

function indirectFlow(link: number, base: number, offset: bigint): Flow {
  const unlinked = base === RA ? 'return' : 'jump';
  return {
    kind: link === ZERO ? unlinked : 'call',
    destination: (machine) => (machine.register(base) + offset) & ~1n,
  };
}

export const riscv64: Architecture = {
  name: 'riscv64',
  qemuName: 'riscv64',
  elfMachine: 243,
  pointerSize: 8,
  littleEndian: true,
  registers: [
    general('PC', PC),
    ...INTEGER_NAMES.map((name, index) => general(`X${index}`, index, name)),
    ...FLOAT_NAMES.map((name, index) => extra(`F${index}`, F0 + index, name)),
  ],
  pc: PC,
  sp: SP,
  link: { register: RA, headerSize: 8, injectedSize: 8 },
  closureContext: 26,
  calleeSaved: [8, 9, ...numbers(18, 27)],
  abi: { integers: ARGUMENTS, floats: ARGUMENTS.map((index) => F0 + index) },
  goroutinePointer: { register: 27 },
  signalContext: { offsets: [304], order: [PC, ...numbers(1, 31)] },
  // The short trap fits on an instruction of either length.
  breakpointKind: 2,
  trapInstructions: [Buffer.of(0x02, 0x90), littleEndianWord(0x00100073)],
  watchTrapsEarly: true,
  instructions: {
    maxLength: 4,
    lengthOf: (code) => (bits(code.readUInt8(), 1, 0) === 0b11 ? 4 : 2),
    flowOf,
  },
};
