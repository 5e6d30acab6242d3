// A function value points at a closure: the address of the code, then what it captured.

import type { Func } from '../binary/code.js';
import type { Type } from '../binary/types.js';
import { hex } from '../support/bytes.js';
import { SondeError } from '../support/errors.js';
import { type Memory, readPointer } from '../target/memory.js';
import type { GoRuntime } from './runtime.js';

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
