import type { Architecture, Flow, RawInstruction } from './architecture.js';
import { bits, extra, general, NO_FLOW, numbers, series } from './describing.js';

const [LR, SP, PSW_MASK, PC] = [14, 15, 64, 65];
/** DWARF numbers the floating-point registers from 16, in this order. */
const FLOAT_ORDER = [0, 2, 4, 6, 1, 3, 5, 7, 8, 10, 12, 14, 9, 11, 13, 15];
const FLOATS = series(16, (index) => 16 + FLOAT_ORDER.indexOf(index));
const [BCR, BASR, RELATIVE, RELATIVE_LONG, COMPARE] = [0x07, 0x0d, 0xa7, 0xc0, 0xec];
const [ON_CONDITION, AND_SAVE, ON_COUNT, ON_LONG_COUNT] = [4, 5, 6, 7];
/** The last byte of the instructions that compare and branch. */
const COMPARING_BRANCHES = [0x64, 0x65, 0x76, 0x77, 0x7c, 0x7d, 0x7e, 0x7f];
const [NEVER, ALWAYS] = [0, 15];

function flowOf({ bytes, address }: RawInstruction): Flow {
  const half = bytes.readUInt16BE();
  const [opcode, mask, last] = [bits(half, 15, 8), bits(half, 7, 4), bits(half, 3, 0)];
  const onCondition = mask === ALWAYS ? 'jump' : 'branch';
  const relative = (size: number): bigint => address + 2n * BigInt(bytes.readIntBE(2, size));
  // Register 0 stands for no branch at all.
  if ((opcode === BASR || (opcode === BCR && mask !== NEVER)) && last !== 0) {
    const unlinked = last === LR && mask === ALWAYS ? 'return' : onCondition;
    const kind = opcode === BASR ? 'call' : unlinked;
    return { kind, destination: (machine) => machine.register(last) };
  }
  if (opcode === RELATIVE || opcode === RELATIVE_LONG) {
    const target = relative(bytes.length - 2);
    if (last === AND_SAVE) return { kind: 'call', target };
    if (last === ON_CONDITION && mask !== NEVER) return { kind: onCondition, target };
    const isLoop = opcode === RELATIVE && (last === ON_COUNT || last === ON_LONG_COUNT);
    return isLoop ? { kind: 'branch', target } : NO_FLOW;
  }
  const isBranch = opcode === COMPARE && COMPARING_BRANCHES.includes(bytes.readUInt8(5));
  return isBranch ? { kind: 'branch', target: relative(2) } : NO_FLOW;
}

export const s390x: Architecture = {
  name: 's390x',
  qemuName: 's390x',
  elfMachine: 22,
  pointerSize: 8,
  littleEndian: false,
  registers: [
    general('PC', PC, 'pswa'),
    ...series(16, (index) => general(`R${index}`, index)),
    general('PSWM', PSW_MASK),
    ...FLOATS.map((number, index) => ({
      ...extra(`F${index}`, number),
      float32: 'high-end' as const,
    })),
  ],
  pc: PC,
  sp: SP,
  link: { register: LR, headerSize: 8, injectedSize: 8 },
  closureContext: 12,
  calleeSaved: numbers(6, 13),
  abi: { integers: numbers(2, 9), floats: FLOATS },
  goroutinePointer: { register: 13 },
  signalContext: { offsets: [344], order: [PC, ...numbers(0, SP)] },
  breakpointKind: 2,
  trapInstructions: [Buffer.of(0x00, 0x01)],
  trapIsIllegal: true,
  instructions: {
    maxLength: 6,
    lengthOf: (code) => [2, 4, 4, 6][bits(code.readUInt8(), 7, 6)] ?? 2,
    flowOf,
  },
};
