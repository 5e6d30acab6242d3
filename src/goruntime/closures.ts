// A function value points at a closure: the address of the code, then what it captured.

import { disassemble } from '../arch/disassembler.js';
import { bodyStart, type Func } from '../binary/code.js';
import type { Type } from '../binary/types.js';
import { hex } from '../support/bytes.js';
import { SondeError } from '../support/errors.js';
import { type Memory, readPointer } from '../target/memory.js';
import type { GoRuntime } from './runtime.js';

const MAX_COPY_CODE = 1024;

export interface Capture {
  /** Starts with `&` when the closure holds a pointer to the variable. */
  readonly name: string;
  readonly type: Type;
  readonly address: bigint;
}

export interface Closure {
  readonly fn: Func;
  /** Empty before Go 1.23, which is the first to say where they are. */
  readonly captures: readonly Capture[];
}

export async function readClosure(
  { program }: GoRuntime,
  memory: Memory,
  address: bigint,
): Promise<Closure> {
  const entry = await readPointer(memory, address);
  const fn = program.functionAt(entry);
  if (!fn) throw new SondeError(`there is no function at ${hex(entry)}`);
  const captures = fn
    .scope()
    .variables.filter(({ closureOffset }) => closureOffset !== undefined)
    .map(({ name, type, closureOffset = 0 }) => ({
      name,
      type,
      address: address + BigInt(closureOffset),
    }));
  return { fn, captures };
}

const copiesByFunction = new WeakMap<Func, Promise<Map<number, number>>>();

/**
 * What the first line of an unoptimised closure copies into its frame: from each slot's distance
 * to the frame's address, to its offset in the closure. Empty where the code is not understood.
 */
export function pendingCopies(runtime: GoRuntime, fn: Func): Promise<Map<number, number>> {
  const copies = copiesByFunction.get(fn) ?? traceCopies(runtime, fn);
  copiesByFunction.set(fn, copies);
  return copies;
}

async function traceCopies({ program, memory }: GoRuntime, fn: Func): Promise<Map<number, number>> {
  const { arch } = program;
  const nameOf = (wanted: number): string | undefined =>
    arch.registers.find(({ number }) => number === wanted)?.stubNames[0];
  const operand = (base: number): string => `\\w+ ptr \\[${nameOf(base)}(?:\\+(\\w+))?\\]`;
  const load = new RegExp(`^mov\\w* (\\w+), ${operand(arch.closureContext)}$`);
  const spill = new RegExp(`^mov\\w* ${operand(arch.sp)}, (\\w+)$`);
  // `rcx`, `ecx`, `cx` and `cl` are one register, and so are `r8` and `r8d`.
  const family = (name: string): string =>
    /^(?:xmm|r)\d+/.exec(name)?.[0] ?? name.replace(/^[re]|[xl]$/g, '');
  const start = bodyStart(fn);
  const end = fn.ranges[0]?.end ?? start;
  const code = await memory.read(start, Math.min(Number(end - start), MAX_COPY_CODE));
  let hasClosure = true;
  const held = new Map<string, number>();
  const copies = new Map<number, number>();
  for (const { text, address, flow } of await disassemble(arch, code, start)) {
    if (flow.kind !== 'none') break;
    const [, target, offset] = load.exec(text) ?? [];
    const [, slot = '0', source] = spill.exec(text) ?? [];
    const copied = source && held.get(family(source));
    const rule = program.unwindRules(address)?.cfa;
    if (source && copied && rule?.kind === 'register') {
      copies.set(Number(slot) - rule.offset, copied);
      held.delete(family(source));
    }
    const written = /^\w+ (\w+),/.exec(text)?.[1];
    if (written) held.delete(family(written));
    if (target && hasClosure) held.set(family(target), Number(offset));
    if (written && family(written) === family(nameOf(arch.closureContext) ?? ''))
      hasClosure = false;
  }
  return copies;
}
