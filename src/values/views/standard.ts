// Which view each type of the standard library has.

import type { Type } from '../../binary/types.js';
import { typeOfDescriptor } from '../../goruntime/type-descriptors.js';
import { readInteger, type Value, valueAt } from '../value.js';
import { viewAddr, viewIp, viewUuid } from './addresses.js';
import { CONTEXT_TYPES, viewContext } from './contexts.js';
import { ERROR_TYPES, viewError } from './errors.js';
import { elements, field, integer, quote, readText, unrecognised } from './parts.js';
import { viewAtomic, viewAtomicPointer, viewMutex, viewRwMutex, viewWaitGroup } from './sync.js';
import { viewSyncMap } from './sync-map.js';
import { viewDuration, viewTime } from './time.js';
import type { View, Viewing } from './viewing.js';

const MAX_BIG_WORDS = 1024;
const REFLECT_FLAG = { kindMask: 31n, indirect: 1n << 7n, method: 1n << 9n };
const ATOMICS = ['Bool', 'Int32', 'Int64', 'Uint32', 'Uint64', 'Uintptr', 'Value'];

function each(names: readonly string[], view: View): [string, View][] {
  return names.map((name) => [name, view]);
}

const VIEWS = new Map<string, View>([
  ['time.Time', viewTime],
  ['time.Duration', viewDuration],
  ['math/big.Int', viewBigInt],
  ['net/netip.Addr', viewAddr],
  ['net.IP', viewIp],
  ['sync.Mutex', viewMutex],
  ['sync.RWMutex', viewRwMutex],
  ['sync.WaitGroup', viewWaitGroup],
  ['sync.Map', viewSyncMap],
  ['strings.Builder', async (value) => quote(await readText(field(value, 'buf')))],
  ['bytes.Buffer', viewBuffer],
  ['reflect.Value', viewReflected],
  ...each(
    ATOMICS.map((name) => `sync/atomic.${name}`),
    viewAtomic,
  ),
  ...each(['error', ...ERROR_TYPES], viewError),
  ...each(['context.Context', ...CONTEXT_TYPES], viewContext),
]);

export function standardViewOf(type: Type): View | undefined {
  if (type.name.startsWith('sync/atomic.Pointer[')) return viewAtomicPointer;
  const isSixteenBytes = type.kind === 'array' && type.length === 16 && type.size === 16;
  if (isSixteenBytes && /^[^[]*\.\w*uuid\w*$/i.test(type.name)) return viewUuid;
  return VIEWS.get(type.name);
}

async function viewBigInt(number: Value): Promise<string> {
  const words = await elements(field(number, 'abs'), MAX_BIG_WORDS);
  const digits = await Promise.all(words.map(readInteger));
  const isNegative = await integer(number, 'neg');
  if (digits.at(-1) === 0n || isNegative > 1n) return unrecognised(number);
  const width = BigInt(number.heap.format.pointerSize * 8);
  const size = digits.reduceRight((sum, digit) => (sum << width) | digit, 0n);
  return String(isNegative ? -size : size);
}

/** The part that has yet to be read. */
async function viewBuffer(value: Value): Promise<string> {
  return quote(await readText(field(value, 'buf'), Number(await integer(value, 'off'))));
}

async function viewReflected(value: Value, viewing: Viewing): Promise<string | undefined> {
  const [flag, descriptor] = await Promise.all([
    integer(value, 'flag'),
    integer(value, 'typ_', 'typ'),
  ]);
  if (!flag && !descriptor) return '<invalid Value>';
  // A method value holds its receiver, and not itself.
  if (!(flag & REFLECT_FLAG.kindMask) || flag & REFLECT_FLAG.method) return undefined;
  const type = await typeOfDescriptor(viewing.runtime, descriptor);
  const content =
    flag & REFLECT_FLAG.indirect
      ? valueAt(value.heap, type, await integer(value, 'ptr'))
      : { ...field(value, 'ptr'), type };
  const text = await viewing.describe(content);
  return text.startsWith(type.name) ? text : `${type.name}(${text})`;
}
