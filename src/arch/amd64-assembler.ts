// The first register is rax and the second rcx; a division takes rdx too.

import { encodeInteger } from '../support/bytes.js';
import { SondeError } from '../support/errors.js';
import { amd64 } from './amd64.js';
import type { Machine, RegisterNumber } from './architecture.js';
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
import type { CodeWriter, Label, WayBack } from './code-writer.js';
import type { Instruction } from './disassembler.js';

/** DWARF's numbers, in the order that instructions encode the registers. */
const ENCODED = [0, 2, 1, 3, 7, 6, 4, 5, 8, 9, 10, 11, 12, 13, 14, 15];
const [RCX, R14, FLAGS, FS_BASE] = [2, 14, 49, 58];
/** Each is saved in the slot of its own encoding. */
const [FIRST, SECOND, THIRD] = [0, 1, 2];
const FLAGS_SLOT = 3;
/** What `lahf` copies, and the flag that it leaves out. */
const [LOW_FLAGS, OVERFLOW_BIT] = [0xd5n, 11n];

const LOADS = { 1: '0fb600', 2: '0fb700', 4: '8b00', 8: '488b00' };
const EXTENSIONS = { 1: ['0fb6c0', '480fbec0'], 2: ['0fb7c0', '480fbfc0'], 4: ['89c0', '4863c0'] };
const compareAndSet = (...conditions: string[]): string[] =>
  conditions.map((condition) => `4839c8 0f9${condition}c0 0fb6c0`);
/** Unsigned, and then signed if that differs. */
const OPERATIONS: Record<Operator, string[]> = {
  '==': compareAndSet('4'),
  '!=': compareAndSet('5'),
  '<': compareAndSet('2', 'c'),
  '<=': compareAndSet('6', 'e'),
  '>': compareAndSet('7', 'f'),
  '>=': compareAndSet('3', 'd'),
  '+': ['4801c8'],
  '-': ['4829c8'],
  '*': ['480fafc1'],
  '/': ['31d2 48f7f1', '4899 48f7f9'],
  '%': ['31d2 48f7f1 4889d0', '4899 48f7f9 4889d0'],
  '&': ['4821c8'],
  '|': ['4809c8'],
  '^': ['4831c8'],
  '<<': ['48d3e0'],
  '>>': ['48d3e8', '48d3f8'],
};

/** They do the same at any address, and fault only by their memory operand. */
const MOVABLE = new RegExp(
  `^(lock )?(${[
    'mov\\w*|cmov\\w+|set\\w+|lea|nop|push|pop|xchg|xadd|cmpxchg|bswap|cqo|cdqe?|cwde?',
    'add|adc|sub|sbb|and|or|xor|cmp|test|inc|dec|neg|not|i?mul|s[ah][lr]x?|ro[lr]|bt[crs]?',
    'bs[fr]|(tz|lz|pop)cnt|(add|sub|mul|div|sqrt|u?comi)s[sd]|cvt\\w+|xorp[sd]|pxor',
  ].join('|')})( |$)`,
);
/** The stack, the program's own data, and the running g are always there. */
const SURE_OPERAND = /\[(rsp|rip|r14)\b|fs:\[/;

const bytesOf = (digits: string): Buffer => Buffer.from(digits.replaceAll(' ', ''), 'hex');

function word32(value: bigint): Buffer {
  if (BigInt.asIntN(32, value) !== value) throw new SondeError('an address is out of reach');
  return encodeInteger(value, 4, amd64);
}

/** An instruction that ends in the distance from its own end to `to`. */
function relative(opcode: string, from: bigint, to: bigint): Buffer {
  const start = bytesOf(opcode);
  return Buffer.concat([start, word32(to - from - BigInt(start.length + 4))]);
}

export const patchableAmd64: PatchableCpu = {
  jumpLength: 5,
  reach: 1n << 30n,
  flags: FLAGS,
  contextOffset: 40,
  jump: (from, to) => relative('e9', from, to),
  assembler: (code, surroundings) => new Amd64Assembler(code, surroundings),
};

class Amd64Assembler implements Assembler {
  constructor(
    private readonly code: CodeWriter,
    private readonly place: Surroundings,
  ) {}

  /** r14 is free, since thread-local storage has a copy; and `jrcxz` needs no flags. */
  jumpUnlessRoom(lowOffset: number, to: Label): void {
    const { code } = this;
    const { address: pc, threadLocalG } = this.place;
    const g = async (machine: Machine): Promise<[RegisterNumber, bigint]> => [
      R14,
      await machine.readPointer(machine.register(FS_BASE) + threadLocalG),
    ];
    const borrowed: WayBack = { pc, restore: async (machine) => [await g(machine)] };
    const swapped: WayBack = {
      pc,
      restore: async (machine) => [await g(machine), [RCX, machine.register(R14)]],
    };
    const giveBack = (): void => {
      code.leadBack(swapped);
      this.emit('4c89f1'); // mov rcx, r14
      code.leadBack(borrowed);
      this.emit('644c8b3425', threadLocalG); // mov r14, fs:[g]
    };
    const hasRoom = code.label();
    code.leadBack(borrowed);
    this.emit('644c8b3425', threadLocalG);
    this.emit('4d8bb6', BigInt(lowOffset)); // mov r14, [r14+lo]
    this.emit('49f7d6 4e8db434', BigInt(1 - SCRATCH_SIZE)); // not r14; lea r14, [rsp+r14-127]
    this.emit('490fce 450fb6f6 4c87f1'); // bswap r14; movzx r14d, r14b; xchg rcx, r14
    code.leadBack(swapped);
    code.emit(Buffer.of(0xe3, Number(code.addressOf(hasRoom) - code.address - 2n))); // jrcxz
    giveBack();
    this.jump(code.addressOf(to));
    code.mark(hasRoom);
    giveBack();
    code.leadBack({ pc });
  }

  /** `pushf` would move the stack pointer, and keep the flag of a single step. */
  save(): void {
    const { address: pc } = this.place;
    const saved = [FIRST, SECOND, THIRD];
    const registers = (machine: Machine): Promise<[RegisterNumber, bigint][]> =>
      Promise.all(
        saved.map(async (slot) => [ENCODED[slot] ?? 0, await readSlot(machine, amd64.sp, slot)]),
      );
    const flags = async (machine: Machine): Promise<bigint> => {
      const word = await readSlot(machine, amd64.sp, FLAGS_SLOT);
      const others = machine.register(FLAGS) & ~(LOW_FLAGS | (1n << OVERFLOW_BIT));
      return others | ((word >> 8n) & LOW_FLAGS) | ((word & 1n) << OVERFLOW_BIT);
    };
    for (const register of saved) this.toSlot(register, register);
    this.code.leadBack({ pc, restore: registers });
    this.emit('9f 0f90c0'); // lahf; seto al
    this.toSlot(FLAGS_SLOT, FIRST);
    this.code.leadBack({
      pc,
      restore: async (machine) => [...(await registers(machine)), [FLAGS, await flags(machine)]],
    });
  }

  restore(): void {
    this.fromSlot(FLAGS_SLOT, FIRST);
    this.emit('047f 9e'); // add al, 0x7f, which overflows from 1; sahf
    for (const register of [FIRST, SECOND, THIRD]) this.fromSlot(register, register);
  }

  jumpIfNoOp(at: Label, to: Label): void {
    this.emitRelative('0fb605', this.code.addressOf(at)); // movzx eax, byte [at]
    this.emit('3c90'); // cmp al, 0x90
    this.emitRelative('0f84', this.code.addressOf(to));
  }

  noOp(): void {
    this.emit('90');
  }

  constant(value: bigint, into: 'first' | 'second'): void {
    this.emit(into === 'first' ? '48b8' : '48b9');
    this.code.emit(encodeInteger(value, 8, amd64));
  }

  register(register: RegisterNumber): void {
    const encoded = ENCODED.indexOf(register);
    if (encoded <= THIRD) this.fromSlot(encoded, FIRST);
    else this.code.emit(Buffer.of(encoded < 8 ? 0x48 : 0x4c, 0x89, 0xc0 | ((encoded & 7) << 3)));
  }

  runningG(): void {
    this.emit('64488b0425', this.place.threadLocalG);
  }

  load(size: WordSize): void {
    this.emit(LOADS[size]);
  }

  extend(size: Exclude<WordSize, 8>, isSigned: boolean): void {
    this.emitEither(EXTENSIONS[size], isSigned);
  }

  keep(depth: number): void {
    this.toSlot(SAVED_SLOTS + depth, FIRST);
  }

  recall(depth: number): void {
    this.emit('4889c1');
    this.fromSlot(SAVED_SLOTS + depth, FIRST);
  }

  operate(operator: Operator, isSigned: boolean): void {
    this.emitEither(OPERATIONS[operator], isSigned);
  }

  jumpIfZero(to: Label): void {
    this.emitRelative('4885c0 0f84', this.code.addressOf(to));
  }

  jumpUnlessBelow(to: Label): void {
    this.emitRelative('4839c8 0f83', this.code.addressOf(to));
  }

  jump(to: bigint): void {
    this.emitRelative('e9', to);
  }

  displace(instruction: Instruction): void {
    const { bytes, text, flow, next } = instruction;
    const [opcode = 0, second = 0] = bytes;
    const condition = opcode >> 4 === 7 ? opcode : opcode === 0x0f ? second : undefined;
    const { target } = flow;
    if (flow.kind === 'none' && MOVABLE.test(text)) this.move(instruction);
    else if (text === 'ret') this.code.emit(bytes);
    else if (target === undefined) throw cannotMove(instruction);
    else if (flow.kind === 'jump') this.jump(target);
    else if (flow.kind === 'call') {
      this.push(next);
      this.code.leadBack({ pc: target });
      this.jump(target);
    } else if (condition === undefined) throw cannotMove(instruction);
    else this.emitRelative(`0f8${(condition & 0xf).toString(16)}`, target);
  }

  private move(instruction: Instruction): void {
    const { code } = this;
    const { address, text, next } = instruction;
    const mayFault = text.includes('[') && !/^(lea|nop) /.test(text) && !SURE_OPERAND.test(text);
    if (!mayFault) {
      code.emit(text.includes('[rip') ? this.relocated(instruction) : instruction.bytes);
      return;
    }
    if (/^(push|pop) |\b[re]?spl?\b/.test(text)) throw cannotMove(instruction);
    const restore = async (machine: Machine): Promise<[RegisterNumber, bigint][]> => [
      [amd64.sp, machine.register(amd64.sp) + 8n],
    ];
    this.push(address);
    code.leadBack({ pc: address, restore });
    code.emit(instruction.bytes);
    code.leadBack({ pc: next, restore });
    this.emit('488d642408'); // lea rsp, [rsp+8]
  }

  /** The distance comes right after the byte that says that the operand is relative. */
  private relocated(instruction: Instruction): Buffer {
    const { address, bytes, text } = instruction;
    const [, sign, digits = '0'] = /\[rip(?:([+-])(0x[0-9a-f]+))?\]/.exec(text) ?? [];
    const distance = sign === '-' ? -BigInt(digits) : BigInt(digits);
    const at = bytes.indexOf(word32(distance));
    const isSure =
      at === bytes.lastIndexOf(word32(distance)) && ((bytes[at - 1] ?? 0) & 0xc7) === 5;
    if (!isSure) throw cannotMove(instruction);
    const moved = Buffer.from(bytes);
    word32(distance + address - this.code.address).copy(moved, at);
    return moved;
  }

  private push(value: bigint): void {
    this.emitRelative('ff35', this.code.literal(value));
  }

  private toSlot(slot: number, register: number): void {
    this.code.emit(Buffer.of(0x48, 0x89, 0x44 | (register << 3), 0x24, slotOffset(slot)));
  }

  private fromSlot(slot: number, register: number): void {
    this.code.emit(Buffer.of(0x48, 0x8b, 0x44 | (register << 3), 0x24, slotOffset(slot)));
  }

  private emit(digits: string, operand?: bigint): void {
    this.code.emit(bytesOf(digits));
    if (operand !== undefined) this.code.emit(word32(operand));
  }

  private emitEither([unsigned = '', signed = unsigned]: string[], isSigned: boolean): void {
    this.emit(isSigned ? signed : unsigned);
  }

  private emitRelative(opcode: string, to: bigint): void {
    this.code.emit(relative(opcode, this.code.address, to));
  }
}
