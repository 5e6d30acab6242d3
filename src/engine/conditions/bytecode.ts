// A condition as an agent expression: the stack machine code that a stub runs at a breakpoint.

import type { RegisterNumber } from '../../arch/architecture.js';
import type { Operator, WordSize } from '../../arch/assembler.js';
import { encodeInteger } from '../../support/bytes.js';
import { SondeError } from '../../support/errors.js';
import { constant, type Term } from './term.js';

export interface Surroundings {
  /** Some address that can always be read. */
  readonly readable: bigint;
  readonly runningG: Term;
  /** By the stub's own numbers. */
  readonly registers: ReadonlyMap<RegisterNumber, number>;
  readonly maxLength: number;
}

const Op = {
  not: 0x0e,
  equal: 0x13,
  signExtend: 0x16,
  ifGoto: 0x20,
  goto: 0x21,
  register: 0x26,
  end: 0x27,
  duplicate: 0x28,
  zeroExtend: 0x2a,
  swap: 0x2b,
  rotate: 0x33,
} as const;
const LESS = { signed: 0x14, unsigned: 0x15 } as const;
const LOAD = { 1: 0x17, 2: 0x18, 4: 0x19, 8: 0x1a } as const;
const CONSTANT = { 1: 0x22, 2: 0x23, 4: 0x24, 8: 0x25 } as const;
const SIZES = [1, 2, 4, 8] as const;
const OPERAND_FORMAT = { pointerSize: 8, littleEndian: false };

function codeOf(operator: Operator, isSigned: boolean): number[] {
  const less = isSigned ? LESS.signed : LESS.unsigned;
  return {
    '+': [0x02],
    '-': [0x03],
    '*': [0x04],
    '/': [isSigned ? 0x05 : 0x06],
    '%': [isSigned ? 0x07 : 0x08],
    '<<': [0x09],
    '>>': [isSigned ? 0x0a : 0x0b],
    '&': [0x0f],
    '|': [0x10],
    '^': [0x11],
    '==': [Op.equal],
    '!=': [Op.equal, Op.not],
    '<': [less],
    '>': [Op.swap, less],
    '<=': [Op.swap, less, Op.not],
    '>=': [less, Op.not],
  }[operator];
}

/** It gives 0 only where the term does, and 1 where the term is undecided. */
export function bytecodeOf(term: Term, surroundings: Surroundings): Buffer {
  return new Writer(surroundings).whole(term);
}

class Writer {
  private readonly code: number[] = [];
  private readonly jumpsToUndecided: number[] = [];

  constructor(private readonly surroundings: Surroundings) {}

  whole(term: Term): Buffer {
    this.term(term);
    this.emit(Op.end);
    for (const jump of this.jumpsToUndecided) this.land(jump);
    this.term(constant(1));
    this.emit(Op.end);
    return Buffer.from(this.code);
  }

  private term(term: Term): void {
    switch (term.kind) {
      case 'constant': {
        const size = SIZES.find((each) => term.value < 1n << BigInt(8 * each)) ?? 8;
        this.emit(CONSTANT[size], ...encodeInteger(term.value, size, OPERAND_FORMAT));
        break;
      }
      case 'register':
        this.register(term.register);
        break;
      case 'running-g':
        this.term(this.surroundings.runningG);
        break;
      case 'load':
        this.load(term.address, term.size);
        break;
      case 'extend':
        this.term(term.operand);
        this.emit(term.isSigned ? Op.signExtend : Op.zeroExtend, 8 * term.size);
        break;
      case 'binary':
        this.term(term.left);
        this.term(term.right);
        this.emit(...codeOf(term.operator, term.isSigned));
        break;
      case 'choice':
        this.choice(term.test, term.ifSet, term.ifZero);
        break;
      case 'non-nil':
        this.term(term.operand);
        this.undecidedIf(Op.duplicate, Op.not);
        break;
      case 'below':
        this.term(term.operand);
        this.emit(Op.duplicate);
        this.term(term.limit);
        this.undecidedIf(LESS.unsigned, Op.not);
    }
  }

  private register(register: RegisterNumber): void {
    const number = this.surroundings.registers.get(register);
    if (number === undefined) throw new SondeError(`the stub has no register ${register}`);
    this.emit(Op.register, number >> 8, number & 0xff);
  }

  /**
   * gdbserver does not check a load: one that fails gives what the load before it gave. So a load
   * that cannot fail goes first, and the same value twice is left to sonde.
   */
  private load(address: Term, size: WordSize): void {
    this.term(address);
    this.term(constant(this.surroundings.readable));
    this.emit(LOAD[size], Op.swap, LOAD[size]);
    this.undecidedIf(Op.duplicate, Op.rotate, Op.equal);
  }

  private choice(test: Term, ifSet: Term, ifZero: Term): void {
    this.term(test);
    const toSet = this.jump(Op.ifGoto);
    this.term(ifZero);
    const toEnd = this.jump(Op.goto);
    this.land(toSet);
    this.term(ifSet);
    this.land(toEnd);
  }

  private undecidedIf(...test: number[]): void {
    this.emit(...test);
    this.jumpsToUndecided.push(this.jump(Op.ifGoto));
  }

  /** Gives the place of its operand, for `land`. */
  private jump(op: number): number {
    this.emit(op, 0, 0);
    return this.code.length - 2;
  }

  private land(jump: number): void {
    this.code.splice(jump, 2, this.code.length >> 8, this.code.length & 0xff);
  }

  private emit(...bytes: number[]): void {
    if (this.code.push(...bytes) > this.surroundings.maxLength)
      throw new SondeError('it is too long for the stub');
  }
}
