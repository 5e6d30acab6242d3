import type { GoRuntime } from '../goruntime/runtime.js';
import { SondeError } from '../support/errors.js';
import { readPointer } from '../target/memory.js';
import { unwrapInterface } from '../values/containers.js';
import {
  fieldOf,
  partOf,
  readComplex,
  readExtent,
  readFloat,
  readInteger,
  type Value,
} from '../values/value.js';
import { isIntegerType, undefinedOn } from './operands.js';

export const COMPARISONS = ['==', '!=', '<', '<=', '>', '>='];
/** Long strings and arrays are compared a part at a time, since most differ early. */
const BYTES_PER_STEP = 1 << 16;
const ELEMENTS_PER_STEP = 256;

export function compare<T extends number | bigint>(operator: string, a: T, b: T): boolean {
  const results = { '==': a === b, '!=': a !== b, '<': a < b, '<=': a <= b, '>': a > b };
  return results[operator as keyof typeof results] ?? a >= b;
}

/** The two have one type. */
export async function compareValues(
  runtime: GoRuntime,
  operator: string,
  left: Value,
  right: Value,
): Promise<boolean> {
  const { type } = left;
  if (operator === '==' || operator === '!=') {
    return (await areEqual(runtime, left, right)) === (operator === '==');
  }
  if (isIntegerType(type)) return compare(operator, ...(await both(readInteger, left, right)));
  if (type.kind === 'float') return compare(operator, ...(await both(readFloat, left, right)));
  if (type.kind === 'string') return compare(operator, await orderOfStrings(left, right), 0);
  throw undefinedOn(operator, type.name);
}

export async function isNil({ boxed, storage, address }: Value): Promise<boolean> {
  return !boxed && (await readPointer(storage, address)) === 0n;
}

export async function areEqual(runtime: GoRuntime, left: Value, right: Value): Promise<boolean> {
  const { type } = left;
  const allEqual = async (parts: ((whole: Value) => Value)[]): Promise<boolean> =>
    (await Promise.all(parts.map((part) => areEqual(runtime, part(left), part(right))))).every(
      Boolean,
    );
  switch (type.kind) {
    case 'float':
      return compare('==', ...(await both(readFloat, left, right)));
    case 'complex': {
      const [a, b] = await both(readComplex, left, right);
      return a[0] === b[0] && a[1] === b[1];
    }
    case 'string': {
      const [a, b] = await both(readExtent, left, right);
      return a.length === b.length && (await orderOfStrings(left, right)) === 0;
    }
    case 'struct':
      // As in Go, the first difference ends it, before a field that cannot be compared.
      for (const field of type.fields.filter(({ name }) => name !== '_')) {
        if (!(await allEqual([(struct) => fieldOf(struct, field)]))) return false;
      }
      return true;
    case 'array':
      for (let done = 0; done < type.length && type.size > 0; done += ELEMENTS_PER_STEP) {
        const parts = Array.from(
          { length: Math.min(ELEMENTS_PER_STEP, type.length - done) },
          (_, index) => (array: Value) =>
            partOf(array, type.element, (done + index) * type.element.size),
        );
        if (!(await allEqual(parts))) return false;
      }
      return true;
    case 'interface': {
      const [a, b] = await both((value) => contentOf(runtime, value), left, right);
      return a && b ? a.type.name === b.type.name && areEqual(runtime, a, b) : a === b;
    }
    case 'slice':
    case 'map':
    case 'func':
      throw new SondeError(`${type.name} can only be compared with nil`);
    default:
      return compare('==', ...(await both(readInteger, left, right)));
  }
}

/** What an interface holds, or any other value itself. Undefined for a nil interface. */
export async function contentOf(runtime: GoRuntime, value: Value): Promise<Value | undefined> {
  return value.type.kind === 'interface' ? unwrapInterface(runtime, value, value.type) : value;
}

export function both<T>(
  read: (value: Value) => Promise<T>,
  left: Value,
  right: Value,
): Promise<[T, T]> {
  return Promise.all([read(left), read(right)]);
}

async function orderOfStrings(left: Value, right: Value): Promise<number> {
  const [a, b] = await both(readExtent, left, right);
  const shared = Math.min(a.length, b.length);
  for (let done = 0; done < shared; done += BYTES_PER_STEP) {
    const size = Math.min(BYTES_PER_STEP, shared - done);
    const parts = await Promise.all([
      left.heap.read(a.base + BigInt(done), size),
      right.heap.read(b.base + BigInt(done), size),
    ]);
    const order = Buffer.compare(...parts);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}
