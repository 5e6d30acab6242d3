// The sets of registers that a thread will go on from: its own, and those that a signal interrupted.

import type { Machine, RegisterNumber } from '../../arch/architecture.js';
import type { PatchableCpu } from '../../arch/assembler.js';
import { currentG } from '../../goruntime/current-g.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import { encodeInteger } from '../../support/bytes.js';
import { ignoreFailure } from '../../support/errors.js';
import { readPointer } from '../../target/memory.js';
import type { Target, ThreadId } from '../../target/target.js';

export interface Context extends Machine {
  readonly pc: bigint;
  readonly sp: bigint;
  write(changes: readonly (readonly [RegisterNumber, bigint])[]): Promise<unknown>;
}

/** Where Linux's `ucontext_t` has the start and the size of the signal stack. */
const [STACK_START, STACK_SIZE] = [16, 32];
const WORD = 8;

export async function contextOfThread(target: Target, thread: ThreadId): Promise<Context> {
  const registers = await target.registers(thread);
  const write = (register: RegisterNumber, value: bigint): Promise<void> => {
    const bytes = encodeInteger(value, registers.requireBytes(register).length, target.arch);
    return target.writeRegister(thread, register, bytes);
  };
  return {
    pc: registers.pc,
    sp: registers.sp,
    register: (register) => registers.require(register),
    readPointer: (address) => readPointer(target.memory, address),
    write: (changes) => Promise.all(changes.map((change) => write(...change))),
  };
}

/**
 * None unless the thread is in a signal handler. They are found by the kernel's note of the signal
 * stack in each, since a stack cannot be unwound from every instruction of a handler.
 */
export async function interruptedContexts(
  runtime: GoRuntime,
  cpu: PatchableCpu,
  thread: ThreadId,
): Promise<Context[]> {
  const { target, memory } = runtime;
  const own = await contextOfThread(target, thread);
  const [low = 0n, high = 0n] = (await signalStackOf(runtime, thread).catch(ignoreFailure)) ?? [];
  if (own.sp < low || own.sp >= high) return [];
  const stack = await memory.read(own.sp, Number(high - own.sp));
  const order = [...target.arch.signalContext.order, cpu.flags];
  const contextAt = (start: number): Context => {
    const offsetOf = (register: RegisterNumber): number => start + WORD * order.indexOf(register);
    const register = (wanted: RegisterNumber): bigint =>
      order.includes(wanted) ? stack.readBigUInt64LE(offsetOf(wanted)) : own.register(wanted);
    const write = (changed: RegisterNumber, value: bigint): Promise<void> =>
      memory.write(own.sp + BigInt(offsetOf(changed)), encodeInteger(value, WORD, target.arch));
    return {
      pc: register(target.arch.pc),
      sp: register(target.arch.sp),
      register,
      readPointer: own.readPointer,
      write: (changes) => Promise.all(changes.map((change) => write(...change))),
    };
  };
  const found: Context[] = [];
  for (let at = 0; at + cpu.contextOffset + WORD * order.length <= stack.length; at += WORD) {
    const isNote =
      stack.readBigUInt64LE(at + STACK_START) === low &&
      stack.readBigUInt64LE(at + STACK_SIZE) === high - low;
    if (isNote) found.push(contextAt(at + cpu.contextOffset));
  }
  return found;
}

async function signalStackOf(runtime: GoRuntime, thread: ThreadId): Promise<bigint[]> {
  const g = await currentG(runtime, thread);
  const worker = g && (await runtime.readField('runtime.g', g, 'm'));
  const handler = worker && (await runtime.readField('runtime.m', worker, 'gsignal'));
  const bounds = handler ? ['stack.lo', 'stack.hi'] : [];
  return Promise.all(bounds.map((bound) => runtime.readField('runtime.g', handler, bound)));
}
