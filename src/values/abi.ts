// Where Go passes arguments and results (cmd/compile/abi-internal.md).

import type { Architecture } from '../arch/architecture.js';
import type { Piece } from '../binary/locations.js';
import type { Type } from '../binary/types.js';
import { registerAbi } from '../goruntime/calling-convention.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { alignUp } from '../support/bytes.js';

/** A part of a value that takes one register. */
interface Scalar {
  readonly offset: number;
  readonly size: number;
  readonly isFloat: boolean;
}

/** In registers, or at an offset in the caller's area for arguments. */
export type Slot = { readonly type: Type } & (
  | { readonly pieces: readonly Piece[] }
  | { readonly offset: number }
);

export interface CallLayout {
  readonly parameters: readonly Slot[];
  readonly results: readonly Slot[];
  /** Of the area for arguments, with the room for the callee to spill its registers. */
  readonly size: number;
}

export function layOutCall(
  runtime: GoRuntime,
  parameterTypes: readonly Type[],
  resultTypes: readonly Type[],
): CallLayout {
  const { arch } = runtime.target;
  const { integers = [], floats = [] } = registerAbi(runtime) ?? {};
  let size = 0;
  const align = (alignment: number): number => {
    size = Number(alignUp(BigInt(size), BigInt(alignment)));
    return size;
  };
  const reserve = (type: Type): number => {
    const offset = align(alignmentOf(type, arch.pointerSize));
    size += type.size;
    return offset;
  };
  const assign = (types: readonly Type[]): Slot[] => {
    const free = { integers: [...integers], floats: [...floats] };
    const slots = types.map((type): Slot => {
      const pieces = type.size > 0 && assignRegisters(type, arch, free);
      return pieces ? { type, pieces } : { type, offset: reserve(type) };
    });
    align(arch.pointerSize);
    return slots;
  };
  const [parameters, results] = [assign(parameterTypes), assign(resultTypes)];
  for (const slot of parameters) if ('pieces' in slot) reserve(slot.type);
  return { parameters, results, size: align(arch.pointerSize) };
}

function alignmentOf(type: Type, pointerSize: number): number {
  if (type.kind === 'array') return alignmentOf(type.element, pointerSize);
  if (type.kind === 'struct')
    return Math.max(1, ...type.fields.map((field) => alignmentOf(field.type, pointerSize)));
  return Math.min(type.kind === 'complex' ? type.size / 2 : type.size, pointerSize);
}

/** Takes from `free`. Undefined if the value goes on the stack instead. */
export function assignRegisters(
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
