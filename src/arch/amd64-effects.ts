import iced, { type Instruction, type UsedMemory } from 'iced-x86';
import {
  type Effect,
  type EffectDecoder,
  type MemoryAccess,
  type RegisterReader,
  UNKNOWN_EFFECT,
} from './effects.js';
import { LINUX_CONVENTIONS } from './linux-conventions.js';

const { Mnemonic, OpAccess, OpKind, Register } = iced;

/** DWARF's numbers, in the order that instructions encode the registers. */
const GENERAL = [0, 2, 1, 3, 7, 6, 4, 5, 8, 9, 10, 11, 12, 13, 14, 15];
const [RCX, FLAGS] = [2, 49];
const DIRECTION_FLAG = 0x400n;
const SEGMENT_BASES = new Map([
  [Register.FS, 58],
  [Register.GS, 59],
]);
const READS = [OpAccess.Read, OpAccess.CondRead, OpAccess.ReadWrite, OpAccess.ReadCondWrite];
const WRITES = [OpAccess.Write, OpAccess.CondWrite, OpAccess.ReadWrite, OpAccess.ReadCondWrite];
/** With a register for the bit's number, they reach any distance from their operand. */
const BIT_WRITERS = [Mnemonic.Bts, Mnemonic.Btr, Mnemonic.Btc];
/** They enter the kernel, or write more than their operands say. */
const OPAQUE = [Mnemonic.Int, Mnemonic.Sysenter, Mnemonic.Xbegin, Mnemonic.Clzero, Mnemonic.Enclu];

type Operand = (register: RegisterReader) => MemoryAccess;

const factory = new iced.InstructionInfoFactory();

export const amd64Effects: EffectDecoder = {
  lookahead: 15,
  linux: LINUX_CONVENTIONS.amd64,
  effectOf(code, address) {
    const decoder = new iced.Decoder(64, code, iced.DecoderOptions.None);
    decoder.ip = address;
    const instruction = decoder.decode();
    const info = factory.info(instruction);
    const used: UsedMemory[] = info.usedMemory();
    const effect = describe(instruction, used);
    for (const object of [decoder, instruction, info, ...used]) object.free();
    return effect;
  },
};

function describe(instruction: Instruction, used: readonly UsedMemory[]): Effect {
  const { mnemonic } = instruction;
  if (mnemonic === Mnemonic.Syscall) return { kind: 'system-call' };
  if (instruction.isInvalid || OPAQUE.includes(mnemonic)) return UNKNOWN_EFFECT;
  const hasFreeBit = BIT_WRITERS.includes(mnemonic) && instruction.op1Kind === OpKind.Register;
  if (hasFreeBit && used.length > 0) return UNKNOWN_EFFECT;

  const repeats =
    instruction.isStringInstruction && (instruction.hasRepPrefix || instruction.hasRepnePrefix);
  const operands: Operand[] = [];
  for (const memory of used) {
    const size = iced.MemorySizeExt.size(repeats ? instruction.memorySize : memory.memorySize);
    const operand = operandOf(memory, size);
    if (operand) operands.push(operand);
    else if (WRITES.includes(memory.access)) return UNKNOWN_EFFECT;
  }
  // A repeated comparison ends where it will, so it is stepped, one round at a time.
  if (!repeats || !used.some(({ access }) => WRITES.includes(access)))
    return { kind: 'plain', accesses: (read) => operands.map((at) => at(read)) };
  return {
    kind: 'plain',
    accesses: (read) => operands.map((at) => repeated(at(read), read)),
    exits: [instruction.nextIP],
  };
}

/** Undefined if its size is not fixed, or its address not made of whole general registers. */
function operandOf(memory: UsedMemory, size: number): Operand | undefined {
  const { access, base, index, scale, displacement, segment } = memory;
  const terms: [register: number, factor: bigint][] = [];
  for (const [register, factor] of [
    [base, 1],
    [index, scale],
  ] as const) {
    if (register === Register.None) continue;
    const number = GENERAL[register - Register.RAX];
    if (number === undefined) return undefined;
    terms.push([number, BigInt(factor)]);
  }
  const segmentBase = SEGMENT_BASES.get(segment);
  if (segmentBase !== undefined) terms.push([segmentBase, 1n]);
  if (size === 0) return undefined;
  const [reads, writes] = [READS.includes(access), WRITES.includes(access)];
  return (read) => {
    const sum = terms.reduce((all, [number, by]) => all + read(number) * by, displacement);
    return { address: BigInt.asUintN(64, sum), size, reads, writes };
  };
}

function repeated(first: MemoryAccess, read: RegisterReader): MemoryAccess {
  const size = read(RCX) * BigInt(first.size);
  const goesDown = (read(FLAGS) & DIRECTION_FLAG) !== 0n;
  const address = goesDown ? first.address + BigInt(first.size) - size : first.address;
  return { ...first, address, size: Number(size) };
}
