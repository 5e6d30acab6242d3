// The first register is x0 and the second x1; a remainder takes x2 too.

import { SondeError } from '../support/errors.js';
import type { Machine, RegisterNumber } from './architecture.js';
import { arm64 } from './arm64.js';
import {
  type Assembler,
  cannotMove,
  type Operator,
  type PatchableCpu,
  readSlot,
  SAVED_SLOTS,
  SCRATCH_SIZE,
  type Surroundings,
  slotOffset,
  type WordSize,
} from './assembler.js';
import type { CodeWriter, Label } from './code-writer.js';
import { bits, littleEndianWord, signedBits } from './describing.js';
import type { Instruction } from './disassembler.js';

/** Each is saved in the slot of its own number. */
const [FIRST, SECOND, THIRD] = [0, 1, 2];
const FLAGS_SLOT = 3;
const [G, LR, CPSR] = [28, 30, 128];
const CONDITION_FLAGS = 0xf000_0000n;

const NOP = 0xd503201f;
const COMPARE = 0xeb01001f;
const [B, B_EQ, B_HS, CBZ] = [0x14000000, 0x54000000, 0x54000002, 0xb4000000];
const [LOAD_LITERAL_32, LOAD_LITERAL_64] = [0x18000000, 0x58000000];
const LOADS = { 1: 0x39400000, 2: 0x79400000, 4: 0xb9400000, 8: 0xf9400000 };
const compareAndSet = (...conditions: number[]): number[][] =>
  conditions.map((condition) => [COMPARE, 0x9a9f07e0 | ((condition ^ 1) << 12)]);
/** Unsigned, and then signed if that differs. */
const OPERATIONS: Record<Operator, number[][]> = {
  '==': compareAndSet(0x0),
  '!=': compareAndSet(0x1),
  '<': compareAndSet(0x3, 0xb),
  '<=': compareAndSet(0x9, 0xd),
  '>': compareAndSet(0x8, 0xc),
  '>=': compareAndSet(0x2, 0xa),
  '+': [[0x8b010000]],
  '-': [[0xcb010000]],
  '*': [[0x9b017c00]],
  '/': [[0x9ac10800], [0x9ac10c00]],
  '%': [0x9ac10802, 0x9ac10c02].map((divide) => [divide, 0x9b018040]),
  '&': [[0x8a010000]],
  '|': [[0xaa010000]],
  '^': [[0xca010000]],
  '<<': [[0x9ac12000]],
  '>>': [[0x9ac12400], [0x9ac12800]],
};

/** `word` with a distance, in instructions, in its `width` bits from `low`. */
function withDistance(word: number, distance: bigint, width: number, low: number): number {
  const count = distance >> 2n;
  if (BigInt.asIntN(width, count) !== count) throw new SondeError('an address is out of reach');
  const mask = ((1 << width) - 1) << low;
  return ((word & ~mask) | ((Number(count) << low) & mask)) >>> 0;
}

export const patchableArm64: PatchableCpu = {
  jumpLength: 4,
  reach: 1n << 27n,
  flags: CPSR,
  contextOffset: 184,
  jump: (from, to) => littleEndianWord(withDistance(B, to - from, 26, 0)),
  assembler: (code, surroundings) => new Arm64Assembler(code, surroundings),
};

class Arm64Assembler implements Assembler {
  constructor(
    private readonly code: CodeWriter,
    private readonly place: Surroundings,
  ) {}

  /** x27 is the assembler's temporary, which Go's own preemption overwrites too. */
  jumpUnlessRoom(lowOffset: number, to: Label): void {
    const use = this.place.following.find(({ text }) => /\b[xw]27\b/.test(text));
    if (use && !/^(adrp?|mov|ldr\w*|orr|add|sub) [xw]27,(?!.*[xw]27)/.test(use.text))
      throw new SondeError('no register is free here');
    this.emit(
      0xf940039b | ((lowOffset / 8) << 10), // ldr x27, [x28, lo]
      0xcb3b63fb, // sub x27, sp, x27
      0xd100037b | (SCRATCH_SIZE << 10), // sub x27, x27, 128
      0xb6f8005b, // tbz x27, 63, past the jump
    );
    this.jump(this.code.addressOf(to));
  }

  save(): void {
    const { address: pc } = this.place;
    const saved = [FIRST, SECOND, THIRD];
    const registers = (machine: Machine): Promise<[RegisterNumber, bigint][]> =>
      Promise.all(saved.map(async (slot) => [slot, await readSlot(machine, arm64.sp, slot)]));
    const flags = async (machine: Machine): Promise<bigint> =>
      (machine.register(CPSR) & ~CONDITION_FLAGS) | (await readSlot(machine, arm64.sp, FLAGS_SLOT));
    for (const register of saved) this.toSlot(register, register);
    this.code.leadBack({ pc, restore: registers });
    this.emit(0xd53b4200); // mrs x0, nzcv
    this.toSlot(FLAGS_SLOT, FIRST);
    this.code.leadBack({
      pc,
      restore: async (machine) => [...(await registers(machine)), [CPSR, await flags(machine)]],
    });
  }

  restore(): void {
    this.fromSlot(FLAGS_SLOT, FIRST);
    this.emit(0xd51b4200); // msr nzcv, x0
    for (const register of [FIRST, SECOND, THIRD]) this.fromSlot(register, register);
  }

  jumpIfNoOp(at: Label, to: Label): void {
    this.emitNear(LOAD_LITERAL_32 | FIRST, this.code.addressOf(at));
    this.constant(BigInt(NOP), 'second');
    this.emit(COMPARE);
    this.emitNear(B_EQ, this.code.addressOf(to));
  }

  noOp(): void {
    this.emit(NOP);
  }

  constant(value: bigint, into: 'first' | 'second'): void {
    this.set(into === 'first' ? FIRST : SECOND, value);
  }

  register(register: RegisterNumber): void {
    if (register <= THIRD) this.fromSlot(register, FIRST);
    else this.emit(register === arm64.sp ? 0x910003e0 : 0xaa0003e0 | (register << 16));
  }

  runningG(): void {
    this.register(G);
  }

  load(size: WordSize): void {
    this.emit(LOADS[size]);
  }

  extend(size: Exclude<WordSize, 8>, isSigned: boolean): void {
    this.emit((isSigned ? 0x93400000 : 0xd3400000) | ((8 * size - 1) << 10));
  }

  keep(depth: number): void {
    this.toSlot(SAVED_SLOTS + depth, FIRST);
  }

  recall(depth: number): void {
    this.emit(0xaa0003e1);
    this.fromSlot(SAVED_SLOTS + depth, FIRST);
  }

  operate(operator: Operator, isSigned: boolean): void {
    const [unsigned = [], signed = unsigned] = OPERATIONS[operator];
    this.emit(...(isSigned ? signed : unsigned));
  }

  jumpIfZero(to: Label): void {
    this.emitNear(CBZ, this.code.addressOf(to));
  }

  jumpUnlessBelow(to: Label): void {
    this.emit(COMPARE);
    this.emitNear(B_HS, this.code.addressOf(to));
  }

  jump(to: bigint): void {
    this.code.emit(patchableArm64.jump(this.code.address, to));
  }

  displace(instruction: Instruction): void {
    const { address, bytes, flow } = instruction;
    const word = bytes.readUInt32LE();
    const isArithmetic = bits(word, 28, 26) === 0b100 || (bits(word, 27) && bits(word, 25));
    if (flow.target !== undefined) this.transfer(instruction, flow.target);
    else if (bits(word, 28, 24) === 0b10000) {
      // adr, and adrp, which counts in pages.
      const distance = BigInt(signedBits(word, 23, 5) * 4 + bits(word, 30, 29));
      const value = bits(word, 31) ? (address & ~0xfffn) + (distance << 12n) : address + distance;
      this.set(bits(word, 4, 0), value);
    } else if (bits(word, 27) && !bits(word, 25)) this.access(instruction, word);
    else if (isArithmetic || word === NOP || instruction.text === 'ret') this.emit(word);
    else throw cannotMove(instruction);
  }

  /** A branch reaches too little, so it only chooses between two jumps. */
  private transfer({ bytes, flow, next }: Instruction, target: bigint): void {
    const word = bytes.readUInt32LE();
    if (flow.kind === 'call') this.set(LR, next);
    if (flow.kind === 'branch') {
      this.emit(withDistance(word, 8n, bits(word, 30, 25) === 0b011011 ? 14 : 19, 5));
      this.code.leadBack({ pc: next });
      this.jump(next);
    }
    this.code.leadBack({ pc: target });
    this.jump(target);
  }

  private access(instruction: Instruction, word: number): void {
    const { address, text, next } = instruction;
    const isExclusive = bits(word, 29, 23) === 0b0010000;
    const isLiteral = bits(word, 29, 27) === 0b011 && !bits(word, 24);
    if (isExclusive || isLiteral) throw cannotMove(instruction);
    if ([arm64.sp, G].includes(bits(word, 9, 5))) {
      this.emit(word);
      return;
    }
    // With no frame, the link register is the only record of the caller.
    if (!this.place.hasFrame || /\b([xw]30|lr)\b|^\?/.test(text)) throw cannotMove(instruction);
    const restore = async (machine: Machine): Promise<[RegisterNumber, bigint][]> => [
      [LR, await readSlot(machine, arm64.sp, 0)],
    ];
    this.toSlot(0, LR);
    this.code.leadBack({ pc: address, restore });
    this.set(LR, address);
    this.emit(word);
    this.code.leadBack({ pc: next, restore });
    this.fromSlot(0, LR);
  }

  private set(register: number, value: bigint): void {
    this.emitNear(LOAD_LITERAL_64 | register, this.code.literal(BigInt.asUintN(64, value)));
  }

  private toSlot(slot: number, register: number): void {
    this.emit(0xf80003e0 | ((slotOffset(slot) & 0x1ff) << 12) | register);
  }

  private fromSlot(slot: number, register: number): void {
    this.emit(0xf84003e0 | ((slotOffset(slot) & 0x1ff) << 12) | register);
  }

  private emitNear(word: number, to: bigint): void {
    this.emit(withDistance(word, to - this.code.address, 19, 5));
  }

  private emit(...words: number[]): void {
    for (const word of words) this.code.emit(littleEndianWord(word >>> 0));
  }
}
