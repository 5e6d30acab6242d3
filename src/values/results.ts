// What a Go function returned. Its debug information ends with its frame, so results in
// registers are found by the rules of Go's register ABI (cmd/compile/abi-internal.md).

import type { Architecture } from '../arch/architecture.js';
import type { Func } from '../binary/code.js';
import type { Piece } from '../binary/locations.js';
import type { Type } from '../binary/types.js';
import type { Frame, MachineFrame } from '../goruntime/frame.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { type Binding, bind } from './bindings.js';
import { PieceMemory } from './piece-memory.js';

/** A part of a value that takes one register. */
interface Scalar {
  readonly offset: number;
  readonly size: number;
  readonly isFloat: boolean;
}

/**
 * The results of `fn`, read from `at`: the moment of its return instruction, or just after it.
 * `cfa` is that of `fn`'s own frame.
 */
export function resultsOf(runtime: GoRuntime, fn: Func, at: MachineFrame, cfa: bigint): Binding[] {
  const { arch } = runtime.target;
  const free = { integers: [...arch.abi.integers], floats: [...arch.abi.floats] };
  const entries = fn.isGo ? fn.scope().variables.filter(({ role }) => role === 'result') : [];
  const callee: Frame = { ...at, fn, cfa, lookupPc: fn.entry, name: fn.name, file: '', line: 0 };
  // Optimised code can list a result twice.
  const distinct = entries.filter(
    (entry, index) => entries.findIndex(({ name }) => name === entry.name) === index,
  );
  return distinct.map((entry) => {
    const onStack = bind(runtime, entry, callee);
    const { type } = onStack;
    const pieces = assignRegisters(type, arch, free);
    if (!pieces) return onStack;
    const storage = new PieceMemory(runtime.target, at, pieces, type.size);
    return {
      ...onStack,
      locate: async () => ({ type, storage, address: 0n, heap: runtime.memory }),
    };
  });
}

/** Takes from `free`. Undefined if the value goes on the stack instead. */
function assignRegisters(
  type: Type,
  arch: Architecture,
  free: { integers: number[]; floats: number[] },
): Piece[] | undefined {
  const scalars = scalarsOf(type, 0, arch.pointerSize);
  const floats = scalars?.filter(({ isFloat }) => isFloat).length ?? 0;
  if (!scalars || floats > free.floats.length || scalars.length - floats > free.integers.length) {
    return undefined;
  }
  let end = 0;
  return scalars.flatMap(({ offset, size, isFloat }): Piece[] => {
    const padding: Piece = { size: offset - end, place: { kind: 'value', value: 0n } };
    const register = (isFloat ? free.floats : free.integers).shift() ?? 0;
    end = offset + size;
    return [padding, { size, place: { kind: 'register', register } }];
  });
}

function scalarsOf(type: Type, offset: number, pointerSize: number): Scalar[] | undefined {
  if (type.kind === 'array') {
    if (type.length === 0) return [];
    return type.length === 1 ? scalarsOf(type.element, offset, pointerSize) : undefined;
  }
  if (type.kind === 'struct') {
    const fields = type.fields.map((field) =>
      scalarsOf(field.type, offset + field.offset, pointerSize),
    );
    return fields.every((scalars) => scalars !== undefined) ? fields.flat() : undefined;
  }
  const isFloat = type.kind === 'float' || type.kind === 'complex';
  const size = type.kind === 'complex' ? type.size / 2 : Math.min(type.size, pointerSize);
  return Array.from({ length: type.size / size }, (_, index) => ({
    offset: offset + index * size,
    size,
    isFloat,
  }));
}
