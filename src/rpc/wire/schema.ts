// Go's types as its JSON package treats them: a name matches in any case, and what is missing is zero.

import { lazy } from '../../support/collections.js';
import { SondeError } from '../../support/errors.js';
import { JsonOutput, type Phrase, phrase } from './json-output.js';

export interface WireType<Value = unknown> {
  /** Checks a value, and fills in what it leaves out. */
  read(given: unknown, path: string): Value;
  /** Writes what `read` would give, without the cost of making that. */
  write(given: unknown, output: JsonOutput): void;
  /** Whether a struct leaves out a field that holds this. */
  readonly omits?: (given: unknown) => boolean;
  readonly isEmpty?: (given: unknown) => boolean;
}

export type ValueOf<Type> = Type extends WireType<infer Value> ? Value : never;
export type Fields = Readonly<Record<string, WireType>>;
export type Struct<Members extends Fields> = { [Name in keyof Members]: ValueOf<Members[Name]> };

/** What `read` accepts for a value. */
export type Sparse<Value> = Value extends bigint
  ? bigint | number
  : Value extends readonly (infer Element)[]
    ? readonly Sparse<Element>[] | LazyList<Sparse<Element>>
    : Value extends object
      ? { readonly [Name in keyof Value]?: Sparse<Value[Name]> }
      : Value;

/** The path of whatever is being written. */
const SENT = 'a value to send';
const NULL = phrase('null');
const COMMA = phrase(',');
const [TRUE, FALSE] = [phrase('true'), phrase('false')];
const [OPEN_LIST, CLOSE_LIST] = [phrase('['), phrase(']')];
const [OPEN_OBJECT, CLOSE_OBJECT] = [phrase('{'), phrase('}')];

/** Makes each element only as it is written, so that a long list is never in memory twice. */
class LazyList<Element> {
  constructor(
    readonly length: number,
    readonly at: (index: number) => Element,
  ) {}

  *[Symbol.iterator](): Generator<Element> {
    for (let index = 0; index < this.length; index++) yield this.at(index);
  }
}

export function lazyMap<From, To>(
  items: readonly From[],
  convert: (item: From) => To,
): LazyList<To> {
  return new LazyList(items.length, (at) => convert(items[at] as From));
}

export function toJson(type: WireType, given: unknown): JsonOutput {
  const output = new JsonOutput();
  type.write(given, output);
  return output;
}

function mismatch(path: string, expected: string): SondeError {
  return new SondeError(`${path} must be ${expected}`);
}

function scalar<Value>(
  zero: Value,
  expected: string,
  write: (value: Value, output: JsonOutput) => void,
): WireType<Value> {
  const kind = typeof zero;
  const read = (given: unknown, path: string): Value => {
    if (typeof (given ?? zero) !== kind) throw mismatch(path, expected);
    return (given ?? zero) as Value;
  };
  return { read, write: (given, output) => write(read(given, SENT), output) };
}

function integer<Value>(
  [least, most]: readonly [bigint, bigint],
  convert: (value: bigint) => Value,
): WireType<Value> {
  const check = (given: unknown, path: string): bigint => {
    const value = Number.isInteger(given ?? 0) ? BigInt(Number(given ?? 0)) : given;
    if (typeof value === 'bigint' && value >= least && value <= most) return value;
    throw mismatch(path, `an integer from ${least} to ${most}`);
  };
  return {
    read: (given, path) => convert(check(given, path)),
    write(given, output) {
      const number = typeof given === 'bigint' ? Number(given) : ((given ?? 0) as number);
      if (Number.isSafeInteger(number) && number >= 0) output.natural(number);
      else output.raw(String(check(given, SENT)));
    },
  };
}

const SIGNED = [-(2n ** 63n), 2n ** 63n - 1n] as const;

export const bool = scalar(false, 'true or false', (value, output) =>
  output.phrase(value ? TRUE : FALSE),
);
export const string = scalar('', 'a string', (value, output) => output.string(value));
export const int = integer(SIGNED, Number);
export const int64 = integer(SIGNED, BigInt);
export const uint64 = integer([0n, 2n ** 64n - 1n], BigInt);

export function pointer<Value>(type: WireType<Value>): WireType<Value | null> {
  return {
    read: (given, path) => (isUnset(given) ? null : type.read(given, path)),
    write: (given, output) => (isUnset(given) ? output.phrase(NULL) : type.write(given, output)),
  };
}

/** In base64. */
export const bytes = pointer(string);

export function omitEmpty<Value>(type: WireType<Value>): WireType<Value> {
  return { ...type, omits: (given) => !given || (type.isEmpty?.(given) ?? false) };
}

/** A field that Delve does not have. It is absent unless it is set. */
export function extension<Value>(type: WireType<Value>): WireType<Value | undefined> {
  const { read, write } = pointer(type);
  return { read: (given, path) => read(given, path) ?? undefined, write, omits: isUnset };
}

/** For objects that a reply has many times over: each is put into words once, and then copied. */
export function repeated<Value>(type: WireType<Value>): WireType<Value> {
  return {
    ...type,
    write(given, output) {
      if (typeof given !== 'object' || given === null) return type.write(given, output);
      output.once(given, () => type.write(given, output));
    },
  };
}

/** For a type that contains itself. */
export function recursive<Value>(type: () => WireType<Value>): WireType<Value> {
  return {
    read: (given, path) => type().read(given, path),
    write: (given, output) => type().write(given, output),
  };
}

export function list<Element>(element: WireType<Element>): WireType<Element[]> {
  return {
    read: (given, path) => Array.from(itemsOf(given, path), (item) => element.read(item, path)),
    write(given, output) {
      const items = itemsOf(given, SENT);
      output.phrase(OPEN_LIST);
      for (let at = 0; at < items.length; at++) {
        if (at > 0) output.phrase(COMMA);
        element.write(items.at(at), output);
      }
      output.phrase(CLOSE_LIST);
    },
    isEmpty: (given) => itemsOf(given, SENT).length === 0,
  };
}

export function map<Element>(element: WireType<Element>): WireType<Record<string, Element>> {
  return {
    read: (given, path) =>
      Object.fromEntries(
        entriesOf(given, path).map(([key, item]) => [key, element.read(item, path)]),
      ),
    write(given, output) {
      output.phrase(OPEN_OBJECT);
      for (const [index, [key, item]] of entriesOf(given, SENT).entries()) {
        if (index > 0) output.phrase(COMMA);
        output.string(key);
        output.raw(':');
        element.write(item, output);
      }
      output.phrase(CLOSE_OBJECT);
    },
    isEmpty: (given) => entriesOf(given, SENT).length === 0,
  };
}

export function struct<Members extends Fields>(fields: Members): WireType<Struct<Members>> {
  const members = Object.entries(fields);
  const names = new Map(members.map(([name]) => [name.toLowerCase(), name]));
  const writers = lazy(() => members.map(([name, type]) => memberWriter(name, type)));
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
    write(given, output) {
      const value = (given ?? {}) as Record<string, unknown>;
      let isFirst = true;
      output.phrase(OPEN_OBJECT);
      for (const { name, write, omits, label, laterLabel } of writers()) {
        const member = value[name];
        if (omits?.(member)) continue;
        output.phrase(isFirst ? label : laterLabel);
        write(member, output);
        isFirst = false;
      }
      output.phrase(CLOSE_OBJECT);
    },
  };
}

function entriesOf(given: unknown, path: string): [string, unknown][] {
  if (typeof (given ?? {}) !== 'object' || Array.isArray(given)) throw mismatch(path, 'an object');
  return Object.entries(given ?? {});
}

function itemsOf(given: unknown, path: string): unknown[] | LazyList<unknown> {
  const items = given ?? [];
  if (Array.isArray(items) || items instanceof LazyList) return items;
  throw mismatch(path, 'an array');
}

interface MemberWriter extends Pick<WireType, 'write' | 'omits'> {
  readonly name: string;
  readonly label: Phrase;
  readonly laterLabel: Phrase;
}

function memberWriter(name: string, { write, omits }: WireType): MemberWriter {
  return { name, write, omits, label: phrase(`"${name}":`), laterLabel: phrase(`,"${name}":`) };
}

function isUnset(given: unknown): boolean {
  return given === undefined || given === null;
}
