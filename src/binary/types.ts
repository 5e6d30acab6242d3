// Go's and C's types, as the rest of sonde sees them. References between them resolve on first use.

interface TypeBase {
  readonly name: string;
  /** The name behind a C typedef. */
  readonly realName: string;
  readonly size: number;
  readonly isC?: boolean;
  /** Set on a type parameter: where the function's dictionary has the real type. */
  readonly dictionaryIndex?: number;
  /** Where the runtime's descriptor is, as the linker noted it. */
  readonly descriptor?: bigint;
}

export interface NamedConstant {
  readonly name: string;
  readonly value: bigint;
}

export interface IntegerType extends TypeBase {
  readonly kind: 'int' | 'uint';
  /** The predeclared type beneath it, such as `int` or `uintptr`. */
  readonly basicName: string;
  readonly constants: readonly NamedConstant[];
  /** A C `char`: pointers to it and arrays of it are text. */
  readonly isCharacter?: boolean;
}

export interface PlainType extends TypeBase {
  readonly kind: 'bool' | 'float' | 'complex' | 'string' | 'unsafe-pointer' | 'func' | 'void';
}

export interface PointerType extends TypeBase {
  readonly kind: 'pointer';
  readonly element: Type;
}

export interface SliceType extends TypeBase {
  readonly kind: 'slice';
  readonly element: Type;
}

export interface ArrayType extends TypeBase {
  readonly kind: 'array';
  readonly element: Type;
  readonly length: number;
}

export interface Field {
  readonly name: string;
  readonly type: Type;
  readonly offset: number;
  readonly isEmbedded: boolean;
  /** A C bit field's place, counted from `offset` in memory order. */
  readonly bits?: { readonly offset: number; readonly size: number };
}

/** Also a C union, whose fields all start at 0. */
export interface StructType extends TypeBase {
  readonly kind: 'struct';
  readonly fields: readonly Field[];
}

/** A pointer to `header`, the runtime's structure that the linker specialised for the type. */
export interface MapType extends TypeBase {
  readonly kind: 'map';
  readonly key: Type;
  readonly element: Type;
  readonly header: Type;
}

export interface ChanType extends TypeBase {
  readonly kind: 'chan';
  readonly element: Type;
  readonly header: Type;
}

export interface InterfaceType extends TypeBase {
  readonly kind: 'interface';
  /** `runtime.eface` or `runtime.iface`. */
  readonly header: Type;
}

export type Type =
  | IntegerType
  | PlainType
  | PointerType
  | SliceType
  | ArrayType
  | StructType
  | MapType
  | ChanType
  | InterfaceType;

export type Kind = Type['kind'];

export const VOID: Type = { kind: 'void', name: 'void', realName: 'void', size: 0 };

function named(name: string, size: number): TypeBase {
  return { name, realName: name, size };
}

/** A copy with some properties replaced. Unlike a spread, it resolves no reference. */
export function amend<T extends Type>(type: T, changes: Partial<T>): T {
  const properties = Object.getOwnPropertyDescriptors(type);
  return Object.defineProperties(
    {},
    { ...properties, ...Object.getOwnPropertyDescriptors(changes) },
  ) as T;
}

export function pointerTo(element: Type, pointerSize: number): PointerType {
  return { kind: 'pointer', ...named(`*${element.name}`, pointerSize), element };
}

export function sliceOf(element: Type, pointerSize: number): SliceType {
  return { kind: 'slice', ...named(`[]${element.name}`, 3 * pointerSize), element };
}

export function arrayOf(element: Type, length: number): ArrayType {
  const base = named(`[${length}]${element.name}`, length * element.size);
  return { kind: 'array', ...base, element, length };
}

const FIXED_SIZE = new Map<string, [PlainType['kind'], number]>([
  ['bool', ['bool', 1]],
  ['float32', ['float', 4]],
  ['float64', ['float', 8]],
  ['complex64', ['complex', 8]],
  ['complex128', ['complex', 16]],
]);

/** Go's predeclared types exist whether or not the binary mentions them. */
export function predeclaredType(name: string, pointerSize: number): Type | undefined {
  const basicName = name === 'byte' ? 'uint8' : name === 'rune' ? 'int32' : name;
  const [, unsigned, bits] = /^(u?)int(8|16|32|64|(?<=uint)ptr|)$/.exec(basicName) ?? [];
  if (bits !== undefined) {
    const base = named(basicName, Number(bits) / 8 || pointerSize);
    return { kind: unsigned ? 'uint' : 'int', ...base, basicName, constants: [] };
  }
  if (name === 'string') return { kind: 'string', ...named(name, 2 * pointerSize) };
  if (name === 'unsafe.Pointer') return { kind: 'unsafe-pointer', ...named(name, pointerSize) };
  const found = FIXED_SIZE.get(name);
  return found && { kind: found[0], ...named(name, found[1]) };
}
