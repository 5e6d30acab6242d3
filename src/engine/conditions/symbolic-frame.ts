// A frame at a place that no thread need be at. The evaluator's own code finds variables and fields
// in it, so that a compiled condition cannot disagree with the evaluator about where they are.
//
// Each register, and each pointer that is loaded, reads as a marker: an address far above any real
// one, which stands for a term. What comes back is a marker plus an offset, and so a term again.

import type { WordSize } from '../../arch/assembler.js';
import type { Func } from '../../binary/code.js';
import { containsAddress } from '../../binary/object-file.js';
import type { Type } from '../../binary/types.js';
import { EvaluationScope } from '../../expression/scope.js';
import { type Frame, sourceFramesOf } from '../../goruntime/frame.js';
import { GoRuntime } from '../../goruntime/runtime.js';
import { unwind } from '../../goruntime/unwind.js';
import { decodeUnsigned, encodeInteger } from '../../support/bytes.js';
import { lazy } from '../../support/collections.js';
import { SondeError } from '../../support/errors.js';
import { overriding } from '../../support/overriding.js';
import type { Memory } from '../../target/memory.js';
import { Registers } from '../../target/registers.js';
import { OPTIMISED_OUT, PieceMemory } from '../../values/piece-memory.js';
import { type Value, valueAt } from '../../values/value.js';
import { binary, constant, extend, load, plus, type Term } from './term.js';

const MARKER_BITS = 54n;
const MIDDLE = 1n << (MARKER_BITS - 1n);
const MAX_MARKERS = 500;
const WORD = 8;

export class SymbolicFrame {
  readonly runtime: GoRuntime;
  readonly scope: EvaluationScope;
  private readonly marked: Term[] = [];
  private readonly computed = new WeakMap<Memory, Term>();

  constructor({ target, program }: GoRuntime, fn: Func, pc: bigint) {
    const memory = this.memoryOf(async (address, length) =>
      containsAddress(fn.ranges, address)
        ? target.memory.read(address, length)
        : this.wordFor(load(this.addressTerm(address)), length),
    );
    this.runtime = new GoRuntime(overriding(target, { memory }), program);
    const frame = lazy(() => this.frameAt(fn, pc));
    this.scope = Object.assign(new EvaluationScope(this.runtime, {}), { frame });
  }

  /** What lies at an address that is computed. */
  valueAt(type: Type, address: Term): Value {
    return valueAt(this.runtime.memory, type, this.markerFor(address));
  }

  /** A result, which is in no memory. */
  valueOf(type: Type, term: Term): Value {
    const storage = this.memoryOf(async (_, length) => this.wordFor(term, length));
    this.computed.set(storage, term);
    return { type, storage, address: 0n, heap: this.runtime.memory };
  }

  /** As in the evaluator, no pointer is followed if it is nil. */
  addressTerm(address: bigint): Term {
    const base = this.marked[Number(address >> MARKER_BITS) - 1];
    if (!base) {
      if (address >> MARKER_BITS) throw new SondeError('an address is out of range');
      return constant(address);
    }
    const isStack = base.kind === 'register' && base.register === this.runtime.target.arch.sp;
    const offset = BigInt.asUintN(Number(MARKER_BITS), address) - MIDDLE;
    return plus(isStack ? base : { kind: 'non-nil', operand: base }, offset);
  }

  /** Some bytes of a value, as an unsigned word. */
  async partOf({ storage, address }: Value, offset: number, size: WordSize): Promise<Term> {
    const start = address + BigInt(offset);
    const computed = this.computed.get(storage);
    if (computed) return extend(computed, size, false);
    if (storage === this.runtime.memory) return load(this.addressTerm(start), size);
    const [piece, another] =
      storage instanceof PieceMemory ? storage.overlaps(Number(start), size) : [];
    if (another) throw new SondeError('a variable is in pieces here');
    if (piece?.place.kind === 'memory')
      return load(this.addressTerm(piece.place.address + BigInt(piece.start)), size);
    if (piece?.place.kind === 'register') {
      const { register } = piece.place;
      if (!this.isGeneral(register)) throw new SondeError(OPTIMISED_OUT);
      const whole: Term = { kind: 'register', register };
      const moved = piece.start ? binary('>>', whole, constant(8 * piece.start)) : whole;
      return extend(moved, size, false);
    }
    // A location that is computed from a register would hold a marker.
    if (piece?.place.kind === 'value' && this.marked[Number(piece.place.value >> MARKER_BITS) - 1])
      throw new SondeError('a variable has no place of its own here');
    return constant(decodeUnsigned(await storage.read(start, size), storage.format));
  }

  private async frameAt(fn: Func, pc: bigint): Promise<Frame> {
    const { arch } = this.runtime.target;
    const registers = new Registers(arch, (register) =>
      this.isGeneral(register) ? this.wordFor({ kind: 'register', register }, WORD) : undefined,
    );
    const position = { pc, lookupPc: pc, fn, registers };
    const { cfa } = await unwind(this.runtime, position);
    const [frame] = sourceFramesOf({ ...position, cfa, isOnSystemStack: false, offset: 0n });
    if (!frame) throw new SondeError('there is no frame here');
    return frame;
  }

  /** On both CPUs, DWARF numbers them from 0, and the pc comes next. */
  private isGeneral(register: number): boolean {
    return register < this.runtime.target.arch.pc;
  }

  private memoryOf(read: Memory['read']): Memory {
    const write = (): never => {
      throw new SondeError('a condition cannot write');
    };
    return { format: { pointerSize: WORD, littleEndian: true }, read, write };
  }

  private wordFor(term: Term, length: number): Buffer {
    if (length !== WORD) throw new SondeError('it depends on more than pointers');
    return encodeInteger(this.markerFor(term), WORD, this.runtime.memory.format);
  }

  private markerFor(term: Term): bigint {
    if (this.marked.length === MAX_MARKERS) throw new SondeError('it is too long');
    return (BigInt(this.marked.push(term)) << MARKER_BITS) + MIDDLE;
  }
}
