import type { Kind, Type } from '../binary/types.js';
import type { Origin } from './value.js';

/** How much of a value to read. The names and meanings are those of Delve's `LoadConfig`. */
export interface LoadLimits {
  readonly followPointers: boolean;
  readonly maxVariableRecurse: number;
  readonly maxStringLen: number;
  readonly maxArrayValues: number;
  /** -1 for all. */
  readonly maxStructFields: number;
  /** Gives a `time.Time` a `value`, as Delve's clients expect. */
  readonly spellsTimes?: boolean;
}

export const FULL_LIMITS: LoadLimits = {
  followPointers: true,
  maxVariableRecurse: 1,
  maxStringLen: 64,
  maxArrayValues: 64,
  maxStructFields: -1,
};

/** For lists of variables, one a line. */
export const BRIEF_LIMITS: LoadLimits = {
  followPointers: false,
  maxVariableRecurse: 0,
  maxStringLen: 64,
  maxArrayValues: 0,
  maxStructFields: 3,
};

/** A value as read at one moment: plain data, which outlives the stop. */
export interface Variable {
  readonly name: string;
  /** Empty for an untyped constant. */
  readonly type: string;
  readonly realType: string;
  readonly kind: Kind;
  /** The predeclared type beneath a number, such as `int8` or `float32`. */
  readonly basicType?: string;
  readonly isC?: boolean;
  readonly origin?: Origin;
  /** 0 when it is not in the target's memory. */
  readonly address: bigint;
  /** A number, boolean or string as text, or a function's name. */
  readonly value: string;
  /** The named constant that an integer equals, or the flags that it is made of. */
  readonly symbol?: string;
  /** What was read of a string, which need not be UTF-8. */
  readonly bytes?: Buffer;
  /** Bytes, elements, entries, fields or captures; more than were read, if a limit cut it. */
  readonly length: number;
  /** -1 for a slice whose capacity was optimised out. */
  readonly capacity: number;
  /** What a pointer, string, slice, map or channel points at, or a function's entry. */
  readonly base: bigint;
  /**
   * Elements, fields, a pointer's target, an interface's content, a map's keys and elements in
   * turn, a channel's runtime fields, a closure's captures, or the parts of a complex number.
   */
  readonly children: readonly Variable[];
  /** A limit kept it from being read. */
  readonly isOnlyAddress?: boolean;
  readonly unreadable?: string;
  /** How a person would write it, if a view was asked for and knows the type. */
  readonly view?: string;
  readonly role?: 'argument' | 'result' | 'local';
  readonly isEscaped?: boolean;
  readonly isShadowed?: boolean;
  readonly declarationLine?: number;
}

const NO_CHILDREN: readonly Variable[] = [];

export function emptyVariable(name: string, type: Type, address = 0n): Variable {
  return emptyVariableMaker(name, type)(address);
}

/** For many that differ only in their address. */
export function emptyVariableMaker(name: string, type: Type): (address: bigint) => Variable {
  const { name: typeName, realName: realType, kind, isC } = type;
  const basicType = basicTypeOf(type);
  // biome-ignore format: what its type says, then its content
  return (address) => ({ name, type: typeName, realType, kind, basicType, isC, address,
    value: '', length: 0, capacity: 0, base: 0n, children: NO_CHILDREN });
}

function basicTypeOf(type: Type): string | undefined {
  if ('basicName' in type) return type.basicName;
  const isFloating = type.kind === 'float' || type.kind === 'complex';
  return isFloating ? `${type.kind}${type.size * 8}` : undefined;
}
