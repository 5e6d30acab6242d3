// Variables, limits and scopes, to the wire and back.

import { isUtf8 } from 'node:buffer';
import type { Kind } from '../../binary/types.js';
import type { FrameReference } from '../../session/context.js';
import type { ReadOptions } from '../../session/variables.js';
import { FULL_LIMITS, type LoadLimits, type Variable } from '../../values/variable.js';
import { lazyMap, type Sparse } from './schema.js';
import type * as wire from './types.js';

/** `reflect.Kind`. The first of each is the one to send, unless `NARROW_KINDS` has the type. */
const KINDS: Record<Kind, readonly [number, ...number[]]> = {
  void: [0],
  bool: [1],
  int: [2, 3, 4, 5, 6],
  uint: [7, 8, 9, 10, 11, 12],
  float: [14, 13],
  complex: [16, 15],
  array: [17],
  chan: [18],
  func: [19],
  interface: [20],
  map: [21],
  pointer: [22],
  slice: [23],
  string: [24],
  struct: [25],
  'unsafe-pointer': [26],
};
const NARROW_KINDS = new Map([
  ['float32', 13],
  ['complex64', 15],
]);
const FLAGS = {
  escaped: 1,
  shadowed: 2,
  constant: 4,
  argument: 8,
  result: 16,
  fakeAddress: 32,
  cPointer: 64,
  register: 128,
};
/** Clients take address 0 for nil, so a value that is in registers needs another. */
const FAKE_ADDRESS = 0xbeed_0000_0000_0000n;

type Sent = Sparse<wire.Variable>;

const NOTHING: Sent = { type: 'void', realType: 'void' };
const NIL: Sent = { kind: KINDS.pointer[0], flags: 0, value: '', children: [{ onlyAddr: true }] };

export function kindToWire(kind: Kind, basicType = ''): number {
  return NARROW_KINDS.get(basicType) ?? KINDS[kind][0];
}

export function kindFromWire(number: number): Kind {
  return (Object.keys(KINDS) as Kind[]).find((kind) => KINDS[kind].includes(number)) ?? 'void';
}

export function variableToWire(variable: Variable): Sent {
  const { name, type, realType, kind, address, origin, role, symbol, value, bytes } = variable;
  const isFake =
    address === 0n && origin !== 'constant' && origin !== 'address' && !variable.unreadable;
  const flags =
    (variable.isEscaped ? FLAGS.escaped : 0) |
    (variable.isShadowed ? FLAGS.shadowed : 0) |
    (origin === 'constant' ? FLAGS.constant : 0) |
    (role === 'argument' ? FLAGS.argument : 0) |
    (role === 'result' ? FLAGS.result : 0) |
    (isFake && origin !== 'register' ? FLAGS.fakeAddress : 0) |
    (variable.isC && kind === 'string' ? FLAGS.cPointer : 0) |
    (origin === 'register' ? FLAGS.register : 0);
  const sent = {
    name,
    type,
    realType,
    addr: isFake ? FAKE_ADDRESS : address,
    onlyAddr: variable.isOnlyAddress,
    flags,
    kind: kindToWire(kind, variable.basicType),
    value: symbol ? `${symbol} (${value})` : value,
    StringValueBytes: bytes && !isUtf8(bytes) ? bytes.toString('base64') : null,
    len: asInt64(variable.length),
    cap: asInt64(Math.max(0, variable.capacity)),
    base: variable.base,
    unreadable: variable.unreadable,
    DeclLine: variable.declarationLine,
    SondeView: variable.view,
    children: variable.children.length > 0 ? lazyMap(variable.children, variableToWire) : undefined,
  };
  const special = !variable.unreadable && !variable.isOnlyAddress && specialContent(variable);
  return special ? { ...sent, ...special } : sent;
}

function asInt64(count: number): number | bigint {
  return Number.isSafeInteger(count) ? count : BigInt.asIntN(64, BigInt(count));
}

/** Where Delve's clients expect a value to be laid out in another way than ours. */
function specialContent({
  kind,
  base,
  children,
  length,
  capacity,
  origin,
}: Variable): Sent | undefined {
  switch (kind) {
    case 'void':
      return origin === 'constant' ? NIL : {};
    case 'unsafe-pointer':
      return {
        value: String(base),
        base: 0,
        len: 1,
        children: [{ ...NOTHING, addr: base, onlyAddr: base !== 0n }],
      };
    case 'pointer': {
      const [target] = children;
      const empty = { ...(target && variableToWire(target)), addr: 0, flags: 0, onlyAddr: false };
      const content = origin === 'address' ? { len: 0 } : { value: String(base) };
      return { ...content, base: 0, ...(base === 0n && { children: [empty] }) };
    }
    case 'interface':
      return children.length > 0 ? {} : { children: [NOTHING] };
    case 'complex':
      return {
        children: children.map((part) => ({
          name: part.name,
          kind: kindToWire('float', part.basicType),
          value: part.value,
        })),
      };
    case 'chan': {
      if (base === 0n || children.length >= 2) return { len: children.length, cap: 0 };
      const count = (name: string, value: number): Sent => ({
        name,
        addr: base,
        type: 'uint',
        realType: 'uint',
        kind: kindToWire('uint'),
        value: String(value),
      });
      return { len: 2, cap: 0, children: [count('qcount', length), count('dataqsiz', capacity)] };
    }
    default:
      return undefined;
  }
}

export function variableFromWire(sent: wire.Variable): Variable {
  const { name, type, realType, StringValueBytes: raw } = sent;
  const has = (flag: keyof typeof FLAGS): boolean => (sent.flags & FLAGS[flag]) !== 0;
  const kind = kindFromWire(sent.kind);
  const [, symbol, number] =
    ((kind === 'int' || kind === 'uint') && /^(.+) \((-?\d+)\)$/.exec(sent.value)) || [];
  const variable: Variable = {
    name,
    type,
    realType,
    kind,
    symbol,
    basicType: [...NARROW_KINDS].find(([, narrow]) => narrow === sent.kind)?.[0],
    origin: has('constant') ? 'constant' : has('register') ? 'register' : undefined,
    address: has('fakeAddress') || has('register') ? 0n : sent.addr,
    value: number ?? sent.value,
    bytes: kind === 'string' ? Buffer.from(raw || sent.value, raw ? 'base64' : 'utf8') : undefined,
    length: Number(sent.len),
    capacity: Number(sent.cap),
    base: sent.base,
    children: sent.children.map(variableFromWire),
    isOnlyAddress: sent.onlyAddr,
    unreadable: sent.unreadable || undefined,
    view: sent.SondeView,
    role: has('argument') ? 'argument' : has('result') ? 'result' : undefined,
    isEscaped: has('escaped'),
    isShadowed: has('shadowed'),
    declarationLine: Number(sent.DeclLine) || undefined,
  };
  const [first, second] = sent.children;
  if (kind === 'pointer' && !type) return { ...variable, kind: 'void', value: 'nil', children: [] };
  if (kind === 'pointer' || kind === 'unsafe-pointer')
    return { ...variable, base: first?.addr ?? 0n };
  if (kind === 'interface' && first?.kind === 0 && first.addr === 0n)
    return { ...variable, children: [] };
  if (kind === 'chan')
    return { ...variable, length: Number(first?.value ?? 0), capacity: Number(second?.value ?? 0) };
  return variable;
}

export function limitsFromWire(config: wire.LoadConfig | null): LoadLimits {
  if (!config) return { ...FULL_LIMITS, spellsTimes: true };
  return {
    spellsTimes: true,
    followPointers: config.FollowPointers,
    maxVariableRecurse: config.MaxVariableRecurse,
    maxStringLen: Math.max(0, config.MaxStringLen),
    maxArrayValues: Math.max(0, config.MaxArrayValues),
    maxStructFields: config.MaxStructFields,
  };
}

export function limitsToWire({ limits = FULL_LIMITS, views }: ReadOptions): wire.LoadConfig {
  return {
    FollowPointers: limits.followPointers,
    MaxVariableRecurse: limits.maxVariableRecurse,
    MaxStringLen: limits.maxStringLen,
    MaxArrayValues: limits.maxArrayValues,
    MaxStructFields: limits.maxStructFields,
    SondeViews: views || undefined,
  };
}

/** -1 is the selected one, and so is the 0 of a request that names none. */
export function goroutineIdFromWire(id: bigint): number | undefined {
  return id > 0n ? Number(id) : undefined;
}

export function scopeFromWire(scope: wire.EvalScope | null): FrameReference {
  if (!scope) return {};
  return {
    goroutine: goroutineIdFromWire(scope.GoroutineID),
    frame: scope.Frame,
    deferred: scope.DeferredCall || undefined,
  };
}

export function scopeToWire({
  goroutine,
  frame,
  deferred,
}: FrameReference = {}): Sparse<wire.EvalScope> {
  return { GoroutineID: goroutine || -1, Frame: frame, DeferredCall: deferred };
}

export function readOptionsFromWire(
  scope: wire.EvalScope | null,
  config: wire.LoadConfig | null,
): ReadOptions {
  return { ...scopeFromWire(scope), limits: limitsFromWire(config), views: config?.SondeViews };
}
