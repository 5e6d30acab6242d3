// What a Go function returned. Its debug information ends with its frame, so results in
// registers are found by the rules of Go's register ABI (cmd/compile/abi-internal.md).

import type { Architecture } from '../arch/architecture.js';
import type { Piece } from '../binary/locations.js';
import type { Type } from '../binary/types.js';
import { registerAbi } from '../goruntime/calling-convention.js';
import type { Frame, MachineFrame } from '../goruntime/frame.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { Registers } from '../target/registers.js';
import { type Binding, bind } from './bindings.js';
import { realTypeOf } from './generics.js';
import { PieceMemory } from './piece-memory.js';
import type { Value } from './value.js';

/** A part of a value that takes one register. */
interface Scalar {
  readonly offset: number;
  readonly size: number;
  readonly isFloat: boolean;
}

/** Reads results at the return instruction, or just after it. `cfa` is the returning frame's. */
export type ResultReader = (at: MachineFrame, cfa: bigint) => Binding[];

/** `frame` must still be live: only it can tell a generic function's real types. */
export async function prepareResults(runtime: GoRuntime, frame: Frame): Promise<ResultReader> {
  const { fn } = frame;
  const { target, memory } = runtime;
  const entries = fn?.isGo ? fn.scope().variables.filter(({ role }) => role === 'result') : [];
  const results = await Promise.all(
    entries
      // Optimised code can list a result twice.
      .filter((entry, index) => entries.findIndex(({ name }) => name === entry.name) === index)
      .map(async (entry) => {
        const declared = bind(runtime, entry, frame);
        return { entry, declared, type: await realTypeOf(runtime, frame, declared.type) };
      }),
  );
  const { integers = [], floats = [] } = registerAbi(runtime) ?? {};
  return (at, cfa) => {
    const free = { integers: [...integers], floats: [...floats] };
    return results.map(({ entry, declared, type }) => {
      const pieces = assignRegisters(type, target.arch, free);
      const locate = async (): Promise<Value> => {
        if (pieces)
          return {
            type,
            storage: new PieceMemory(target, at, pieces, type.size),
            address: 0n,
            heap: memory,
          };
        const onStack = await bind(runtime, entry, {
          ...frame,
          cfa,
          registers: Registers.of(target.arch, new Map()),
        }).locate();
        return { ...onStack, type };
      };
      return { ...declared, locate };
    });
  };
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
