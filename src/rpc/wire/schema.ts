// Go's types as its JSON package treats them: a name matches in any case, and what is missing is zero.

import { SondeError } from '../../support/errors.js';

export interface WireType<Value = unknown> {
  /** Checks a value, and fills in what it leaves out. */
  read(given: unknown, path: string): Value;
  write(value: Value): string;
  readonly isOmittedIfEmpty?: boolean;
}

export type ValueOf<Type> = Type extends WireType<infer Value> ? Value : never;
export type Fields = Readonly<Record<string, WireType>>;
export type Struct<Members extends Fields> = { [Name in keyof Members]: ValueOf<Members[Name]> };

/** What `read` accepts for a value. */
export type Sparse<Value> = Value extends bigint
  ? bigint | number
  : Value extends readonly (infer Element)[]
    ? readonly Sparse<Element>[]
    : Value extends object
      ? { readonly [Name in keyof Value]?: Sparse<Value[Name]> }
      : Value;

function mismatch(path: string, expected: string): SondeError {
  return new SondeError(`${path} must be ${expected}`);
}

function scalar<Value>(zero: Value, expected: string): WireType<Value> {
  return {
    read(given, path) {
      if (typeof (given ?? zero) !== typeof zero) throw mismatch(path, expected);
      return (given ?? zero) as Value;
    },
    write: (value) => JSON.stringify(value),
  };
}

function integer<Value>(
  [least, most]: readonly [bigint, bigint],
  convert: (value: bigint) => Value,
): WireType<Value> {
  return {
    read(given, path) {
      const value = Number.isInteger(given ?? 0) ? BigInt(Number(given ?? 0)) : given;
      if (typeof value === 'bigint' && value >= least && value <= most) return convert(value);
      throw mismatch(path, `an integer from ${least} to ${most}`);
    },
    write: String,
  };
}

const SIGNED = [-(2n ** 63n), 2n ** 63n - 1n] as const;

export const bool = scalar(false, 'true or false');
export const string = scalar('', 'a string');
export const int = integer(SIGNED, Number);
export const int64 = integer(SIGNED, BigInt);
export const uint64 = integer([0n, 2n ** 64n - 1n], BigInt);

export function pointer<Value>(type: WireType<Value>): WireType<Value | null> {
  return {
    read: (given, path) => (given === undefined || given === null ? null : type.read(given, path)),
    write: (value) => (value === null ? 'null' : type.write(value)),
  };
}

/** In base64. */
export const bytes = pointer(string);

export function omitEmpty<Value>(type: WireType<Value>): WireType<Value> {
  return { ...type, isOmittedIfEmpty: true };
}

/** A field that Delve does not have. It is absent unless it is set. */
export function extension<Value>(type: WireType<Value>): WireType<Value | undefined> {
  return {
    read: (given, path) => pointer(type).read(given, path) ?? undefined,
    write: (value) => pointer(type).write(value ?? null),
  };
}

/** For a type that contains itself. */
export function recursive<Value>(type: () => WireType<Value>): WireType<Value> {
  return { read: (given, path) => type().read(given, path), write: (value) => type().write(value) };
}

export function list<Element>(element: WireType<Element>): WireType<Element[]> {
  return {
    read(given, path) {
      const items = given ?? [];
      if (!Array.isArray(items)) throw mismatch(path, 'an array');
      return items.map((item) => element.read(item, path));
    },
    write: (items) => `[${items.map((item) => element.write(item)).join(',')}]`,
  };
}

export function map<Element>(element: WireType<Element>): WireType<Record<string, Element>> {
  return {
    read: (given, path) =>
      Object.fromEntries(
        entriesOf(given, path).map(([key, item]) => [key, element.read(item, path)]),
      ),
    write: (items) =>
      `{${Object.entries(items).map(([key, item]) => `${JSON.stringify(key)}:${element.write(item)}`)}}`,
  };
}

export function struct<Members extends Fields>(fields: Members): WireType<Struct<Members>> {
  const members = Object.entries(fields);
  const names = new Map(members.map(([name]) => [name.toLowerCase(), name]));
  return {
    read(given, path) {
      const known = new Map(
        entriesOf(given, path).map(([key, item]) => [names.get(key.toLowerCase()), item]),
      );
      const value: Record<string, unknown> = {};
      for (const [name, type] of members) {
        const member = type.read(known.get(name), name);
        if (member !== undefined) value[name] = member;
      }
      return value as Struct<Members>;
    },
    write(value) {
      const shown = members.filter(([name, { isOmittedIfEmpty }]) =>
        isOmittedIfEmpty ? !isEmpty(value[name]) : value[name] !== undefined,
      );
      return `{${shown.map(([name, type]) => `"${name}":${type.write(value[name])}`)}}`;
    },
  };
}

function entriesOf(given: unknown, path: string): [string, unknown][] {
  if (typeof (given ?? {}) !== 'object' || Array.isArray(given)) throw mismatch(path, 'an object');
  return Object.entries(given ?? {});
}

function isEmpty(value: unknown): boolean {
  return !value || (typeof value === 'object' && Object.keys(value).length === 0);
}
