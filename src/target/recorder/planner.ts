import {
  type Effect,
  type EffectDecoder,
  type MemoryAccess,
  NO_ACCESS,
  type Span,
} from '../../arch/effects.js';
import { type CallEffect, describeLinuxCall } from '../../arch/linux-calls.js';
import { marksRestart } from '../../arch/linux-conventions.js';
import { hex } from '../../support/bytes.js';
import { getOrCreate } from '../../support/collections.js';
import { failureMessage, ignoreFailure } from '../../support/errors.js';
import type { Registers } from '../registers.js';
import type { Target, ThreadId } from '../target.js';
import type { ProgramGuide } from './guide.js';

/** How to run what a thread stands on, and where to look for its writes. */
export interface Move {
  readonly kind: 'move';
  readonly accesses: readonly MemoryAccess[];
  readonly mayChange: readonly Span[];
  /** It runs to one of these, and not for one step. */
  readonly exits?: readonly bigint[];
  readonly call?: CallEffect;
}

/** `reason` completes "the thread …". */
export interface Barrier {
  readonly kind: 'barrier';
  readonly reason: string;
}

export type Plan = Move | Barrier | { readonly kind: 'own-trap' };

const CODE_BLOCK = 512;
const MAX_WRITE = 64 << 20;
/** The kernel's clock code writes its own frames, and the result in its caller's. */
const CLOCK_STACK_REACH = 1024;

const barrier = (reason: string): Barrier => ({ kind: 'barrier', reason });

/** Works out what a thread's next instruction will do. */
export class Planner {
  private readonly known = new Map<bigint, Effect | { readonly kind: 'own-trap' }>();
  private readonly code = new Map<bigint, Promise<Buffer | undefined>>();

  constructor(
    private readonly target: Target,
    private readonly decoder: EffectDecoder,
    private readonly guide: ProgramGuide,
  ) {}

  forgetCode(): void {
    this.known.clear();
    this.code.clear();
  }

  async plan(thread: ThreadId, registers: Registers): Promise<Plan> {
    const plan = await this.planAnySize(thread, registers).catch((error: unknown) =>
      barrier(`cannot be followed: ${failureMessage(error)}`),
    );
    const isHuge = plan.kind === 'move' && plan.mayChange.some(({ size }) => size > MAX_WRITE);
    return isHuge ? barrier(`may change more than ${MAX_WRITE >> 20} MiB at once`) : plan;
  }

  /** The address of the system call, if the kernel will take the thread back to it. */
  async pendingRestart(registers: Registers): Promise<bigint | undefined> {
    const { instruction, result, restartsLate } = this.decoder.linux;
    if (!restartsLate || !marksRestart(registers.require(result))) return undefined;
    const address = registers.pc - BigInt(instruction.length);
    return (await this.codeAt(address))?.indexOf(instruction) === 0 ? address : undefined;
  }

  private async planAnySize(thread: ThreadId, registers: Registers): Promise<Plan> {
    const { pc } = registers;
    let effect = this.known.get(pc);
    if (!effect) {
      const code = await this.codeAt(pc);
      if (code && !this.guide.isGoCode(pc)) return this.planForeign(thread, registers, code);
      // Where there is no code, the thread can only fault.
      effect = code ? this.effectOf(code, pc) : NO_ACCESS;
      if (code) this.known.set(pc, effect);
    }
    if (effect.kind === 'own-trap') return effect;
    if (effect.kind === 'system-call') return this.planCall(registers);
    if (effect.kind !== 'plain')
      return barrier(`is at an instruction whose effects sonde does not know, at ${hex(pc)}`);
    const read = (number: number): bigint => registers.require(number);
    const accesses = effect.accesses(read);
    const written = accesses.filter(({ writes }) => writes);
    const mayChange = [...written, ...(effect.mayChange?.(read) ?? [])];
    return { kind: 'move', accesses, mayChange, exits: effect.exits };
  }

  private effectOf(code: Buffer, pc: bigint): Effect | { readonly kind: 'own-trap' } {
    const isTrap = this.target.arch.trapInstructions.some((trap) => code.indexOf(trap) === 0);
    return isTrap ? { kind: 'own-trap' } : this.decoder.effectOf(code, pc);
  }

  private planCall(registers: Registers): Move | Barrier {
    if (!this.guide.isForLinux) return barrier('is about to make a system call');
    const { number, args } = this.decoder.linux;
    const { name, effect } = describeLinuxCall(
      this.target.arch,
      Number(registers.require(number)),
      (index) => registers.require(args[index] ?? number),
    );
    if (effect) return { kind: 'move', accesses: [], mayChange: effect.mayChange, call: effect };
    if (name === 'exit_group') return barrier('is about to end the program');
    if (name === 'exit') return barrier('is about to end');
    return barrier(`is about to make system call ${name}, whose effects sonde does not know`);
  }

  /** Go leaves its own code to ask the time, and to return from a signal. All else is C. */
  private async planForeign(thread: ThreadId, registers: Registers, code: Buffer): Promise<Plan> {
    const { instruction, signalReturn } = this.decoder.linux;
    if (code.indexOf(Buffer.concat([signalReturn, instruction])) === 0)
      return { kind: 'move', accesses: [], mayChange: [] };
    const call = code.indexOf(instruction) === 0 ? this.planCall(registers) : undefined;
    if (call?.kind === 'move' && call.call?.returnsFromSignal) return call;
    const exits = await this.guide.clockReturnsOf(thread);
    if (!exits) return barrier('is in C code');
    const address = registers.sp - BigInt(CLOCK_STACK_REACH);
    const mayChange = [{ address, size: 2 * CLOCK_STACK_REACH }];
    return { kind: 'move', accesses: [], mayChange, exits };
  }

  /** Go's code stays as it is, and so is read only once. */
  private async codeAt(pc: bigint): Promise<Buffer | undefined> {
    const lasts = this.guide.isGoCode(pc);
    const readBlock = (address: bigint): Promise<Buffer | undefined> => {
      const read = (): Promise<Buffer | undefined> =>
        this.target.memory.read(address, CODE_BLOCK).catch(ignoreFailure);
      return lasts ? getOrCreate(this.code, address, read) : read();
    };
    const offset = Number(pc % BigInt(CODE_BLOCK));
    const [start, end] = [pc - BigInt(offset), offset + this.decoder.lookahead];
    const [first, second = Buffer.alloc(0)] = await Promise.all([
      readBlock(start),
      end > CODE_BLOCK ? readBlock(start + BigInt(CODE_BLOCK)) : undefined,
    ]);
    return first && Buffer.concat([first, second]).subarray(offset, end);
  }
}
