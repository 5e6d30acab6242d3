// The code that a patched place jumps to:
//
//   save; compute the condition; if it is 0, go to miss
//   hit:   restore
//   trap:  a no-op, under a trap of the stub's; go to displaced
//   miss:  restore
//   displaced: the instructions that the jump took the place of; jump back

import { type Assembler, MAX_KEPT, type PatchableCpu } from '../../arch/assembler.js';
import { CodeWriter, type Label, type Stretch } from '../../arch/code-writer.js';
import { SondeError } from '../../support/errors.js';
import type { Cover } from './cover.js';
import type { Term } from './term.js';

export interface Trampoline {
  readonly cover: Cover;
  readonly address: bigint;
  readonly bytes: Buffer;
  /** What goes at the place. */
  readonly jump: Buffer;
  readonly hit: bigint;
  readonly trap: bigint;
  /** The condition's loads. One that faults goes on at `hit`. */
  readonly loads: ReadonlySet<bigint>;
  readonly stretches: readonly Stretch[];
}

/** Throws a `SondeError` that says why there can be none. */
export function buildTrampoline(
  cpu: PatchableCpu,
  cover: Cover,
  condition: Term,
  address: bigint,
): Trampoline {
  return CodeWriter.assemble(address, (code) => {
    const assembler = cpu.assembler(code, cover);
    const [hit, trap, miss, displaced] = [code.label(), code.label(), code.label(), code.label()];
    const atPlace = { pc: cover.address };
    code.leadBack(atPlace);
    if (cover.stackLowOffset !== undefined) assembler.jumpUnlessRoom(cover.stackLowOffset, trap);
    assembler.save();
    const saved = code.stretches.at(-1) ?? atPlace;
    // With no debugger, nobody would catch a load that faults.
    assembler.jumpIfNoOp(trap, miss);
    const writer = new TermWriter(code, assembler, hit);
    writer.write(condition, 0);
    assembler.jumpIfZero(miss);

    code.mark(hit);
    assembler.restore();
    code.leadBack(atPlace);
    code.mark(trap);
    assembler.noOp();
    assembler.jump(code.addressOf(displaced));

    code.mark(miss);
    code.leadBack(saved);
    assembler.restore();
    code.mark(displaced);
    for (const instruction of cover.displaced) {
      code.leadBack({ pc: instruction.address });
      assembler.displace(instruction);
    }
    code.leadBack({ pc: cover.end });
    assembler.jump(cover.end);
    return {
      cover,
      address,
      jump: cpu.jump(cover.address, address),
      hit: code.addressOf(hit),
      trap: code.addressOf(trap),
      loads: writer.loads,
      stretches: code.stretches,
    };
  });
}

class TermWriter {
  readonly loads = new Set<bigint>();

  constructor(
    private readonly code: CodeWriter,
    private readonly assembler: Assembler,
    private readonly undecided: Label,
  ) {}

  /** `depth` is how many words are put aside already. */
  write(term: Term, depth: number): void {
    const { code, assembler } = this;
    switch (term.kind) {
      case 'constant':
        assembler.constant(term.value, 'first');
        break;
      case 'register':
        assembler.register(term.register);
        break;
      case 'running-g':
        assembler.runningG();
        break;
      case 'load':
        this.write(term.address, depth);
        this.loads.add(code.address);
        assembler.load(term.size);
        break;
      case 'extend':
        this.write(term.operand, depth);
        assembler.extend(term.size, term.isSigned);
        break;
      case 'binary':
        this.writeBoth(term.left, term.right, depth);
        assembler.operate(term.operator, term.isSigned);
        break;
      case 'non-nil':
        this.write(term.operand, depth);
        assembler.jumpIfZero(this.undecided);
        break;
      case 'below':
        this.writeBoth(term.operand, term.limit, depth);
        assembler.jumpUnlessBelow(this.undecided);
        break;
      case 'choice':
        this.writeChoice(term, depth);
    }
  }

  private writeChoice(term: Extract<Term, { kind: 'choice' }>, depth: number): void {
    const { code, assembler } = this;
    const [ifZero, done] = [code.label(), code.label()];
    this.write(term.test, depth);
    assembler.jumpIfZero(ifZero);
    this.write(term.ifSet, depth);
    assembler.jump(code.addressOf(done));
    code.mark(ifZero);
    this.write(term.ifZero, depth);
    code.mark(done);
  }

  private writeBoth(first: Term, second: Term, depth: number): void {
    const { assembler } = this;
    this.write(first, depth);
    if (second.kind === 'constant') {
      assembler.constant(second.value, 'second');
      return;
    }
    if (depth === MAX_KEPT) throw new SondeError('it is nested too deeply');
    assembler.keep(depth);
    this.write(second, depth + 1);
    assembler.recall(depth);
  }
}
