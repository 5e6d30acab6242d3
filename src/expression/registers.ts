// `RAX`, and a wide register's lanes, as in `XMM0.float32`.

import { arrayOf, predeclaredType, type Type } from '../binary/types.js';
import type { Frame } from '../goruntime/frame.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { SondeError } from '../support/errors.js';
import { PieceMemory } from '../values/piece-memory.js';
import { stringValue, type Value } from '../values/value.js';
import { builtinType } from './operands.js';

/** Undefined if `name` is no register. With `lane`, it is an array of that type. */
export function registerValue(
  { target, memory }: GoRuntime,
  frame: Frame,
  name: string,
  lane?: string,
): Value | undefined {
  const bare = name.replace(/^_+/, '');
  const register = target.arch.registers.find(
    (candidate) => candidate.name.toUpperCase().replace(/[()]/g, '') === bare,
  )?.number;
  if (register === undefined) return undefined;
  const bytes = frame.registers.requireBytes(register);
  const size = bytes.length;
  if (!lane && size > 8) {
    const digits = Buffer.from(bytes.toString('hex'));
    return { ...stringValue(memory, builtinType(memory, 'string'), digits), origin: 'register' };
  }
  const type = lane ? lanesOf(lane, size) : builtinType(memory, 'uint64');
  const storage = new PieceMemory(
    target,
    frame,
    [
      { size, place: { kind: 'register', register } },
      { size: Math.max(0, type.size - size), place: { kind: 'value', value: 0n } },
    ],
    type.size,
  );
  return { type, storage, address: 0n, heap: memory, origin: 'register' };
}

function lanesOf(lane: string, size: number): Type {
  const element = /^(u?int|float)\d+$/.test(lane) && predeclaredType(lane, size);
  if (element && size % element.size === 0) return arrayOf(element, size / element.size);
  throw new SondeError(`cannot divide a register of ${size} bytes into ${lane}; try uint8`);
}
