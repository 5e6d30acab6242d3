// The program's variables as Starlark values. A part is read when a script asks for it, so the
// limits of the first read do not bound what a script can reach.

import { hex } from '../../support/bytes.js';
import { quoteString } from '../../values/go-text.js';
import { messageOf } from '../messages.js';
import { fieldsOf, KINDS } from './api-shapes.js';
import { HostObject, type Protocol, typeOf, type Value } from './objects.js';
import { ApiRecord, integerOf } from './records.js';
import type { Ask, Wire } from './services.js';

interface WireVariable extends Wire {
  readonly name: string;
  readonly type: string;
  readonly kind: number;
  readonly value: string;
  readonly unreadable?: string;
  readonly onlyAddr?: boolean;
  readonly children?: readonly WireVariable[] | null;
}

/** An expression for a variable, with the scope that it needs. */
export interface Source {
  readonly Expr: string;
  readonly Scope: unknown;
}

const PART_LIMITS = {
  FollowPointers: false,
  MaxVariableRecurse: 1,
  MaxStringLen: 1024,
  MaxArrayValues: 64,
  MaxStructFields: -1,
};
const ANY_SCOPE = { GoroutineID: -1 };
/** The flag of a variable that is in registers. */
const FAKE_ADDRESS = 32;
const FLOAT_WORDS: Record<string, number> = { '+Inf': Infinity, '-Inf': -Infinity };

/** The API's `Variable`, whose `Value` is the value itself rather than text. */
export class VariableRecord extends ApiRecord {
  private readonly variable: WireVariable;

  constructor(
    private readonly ask: Ask,
    wire: Wire,
    private readonly source?: Source,
  ) {
    const makeChild = (child: Wire): Value => new VariableRecord(ask, child);
    super(`Variable<${wire.type}>`, fieldsOf('Variable') ?? [], wire, makeChild);
    this.variable = wire as WireVariable;
  }

  override text(): string {
    return `Variable<${this.ask('format', this.variable)}>`;
  }

  override attribute(name: string): Value | undefined {
    if (name === 'Expr') return addressExpression(this.variable);
    if (name === 'Value') return convert(this.ask, this.variable, this.source);
    return super.attribute(name);
  }
}

function convert(ask: Ask, loaded: WireVariable, origin?: Source): Value {
  const source = sourceOf(loaded) ?? origin;
  const variable = loaded.onlyAddr && source ? evaluate(ask, source) : loaded;
  const { value, unreadable } = variable;
  const kind = kindOf(variable);
  if (unreadable) throw new Error(`${variable.name || variable.type} is unreadable: ${unreadable}`);
  if (kind === 'bool') return value === 'true';
  // A named constant comes as `Name (3)`.
  if (/^u?int(\d+|ptr)?$/.test(kind)) return BigInt(/(-?\w+)\)?$/.exec(value)?.[1] ?? 0);
  if (kind.startsWith('float')) return FLOAT_WORDS[value] ?? Number(value);
  if (kind === 'string') return bytesOf(variable);
  if (kind === 'struct') return new Struct('keyed', ask, variable, source);
  if (kind === 'ptr') return new Reference('keyed', ask, withTarget(ask, variable), source);
  if (kind === 'interface') return new Reference('keyed', ask, variable, source);
  if (kind === 'slice' || kind === 'array') return new Elements('sequence', ask, variable, source);
  if (kind === 'map') return new Entries('mapping', ask, variable, source);
  return value;
}

/** A pointer prints alike whether or not the read that found it followed pointers. */
function withTarget(ask: Ask, pointer: WireVariable): WireVariable {
  const [target] = childrenOf(pointer);
  const source = target && target.kind !== 0 && sourceOf(target);
  return source ? { ...pointer, children: [evaluate(ask, source)] } : pointer;
}

abstract class Composite extends HostObject {
  constructor(
    protocol: Protocol,
    protected readonly ask: Ask,
    protected readonly variable: WireVariable,
    readonly source: Source | undefined,
  ) {
    super(protocol, variable.type);
  }

  text(): string {
    return this.ask('format', this.variable);
  }

  /** As it is now, if it can be found again; otherwise as it was first read. */
  protected part(suffix: string, loaded: WireVariable | undefined): Value {
    const { source, ask } = this;
    const isInMemory = sourceOf(this.variable) !== undefined;
    if (loaded && !isInMemory) return this.whole(loaded, source && extend(source, suffix));
    if (!source) throw new Error(`this ${this.type} has no address, so no more of it can be read`);
    return this.whole(evaluate(ask, extend(source, suffix)), extend(source, suffix));
  }

  /** A string that a limit has cut is read again. */
  protected whole(variable: WireVariable, origin?: Source): Value {
    const source = sourceOf(variable) ?? origin;
    const length = Number(variable.len);
    const isCut = kindOf(variable) === 'string' && bytesOf(variable).length < length;
    const full = isCut && source ? evaluate(this.ask, source, { MaxStringLen: length }) : variable;
    return convert(this.ask, full, source);
  }
}

class Struct extends Composite {
  private fields: readonly WireVariable[] | undefined;

  override names(): string[] {
    return this.allFields().map(({ name }) => name);
  }

  override attribute(name: string): Value | undefined {
    const field = this.allFields().find((candidate) => candidate.name === name);
    // No expression can select a blank field, or an anonymous one of C.
    return field && (/^_?$/.test(name) ? this.whole(field) : this.part(`.${name}`, field));
  }

  override item(key: Value): Value | undefined {
    return typeof key === 'string' ? this.attribute(key) : undefined;
  }

  private allFields(): readonly WireVariable[] {
    const { variable, source } = this;
    const isCut = childrenOf(variable).length < Number(variable.len);
    this.fields ??= childrenOf(isCut && source ? evaluate(this.ask, source) : variable);
    return this.fields;
  }
}

/** A pointer or an interface: `[0]` is what it leads to, whose fields it also has. */
class Reference extends Composite {
  override names(): string[] {
    const target = this.target();
    return target instanceof HostObject ? target.names() : [];
  }

  override attribute(name: string): Value | undefined {
    const target = this.target();
    return target instanceof HostObject ? target.attribute(name) : undefined;
  }

  override item(key: Value): Value | undefined {
    if (key === 0n) return this.target();
    return typeof key === 'string' ? this.attribute(key) : undefined;
  }

  private target(): Value {
    const { variable, source } = this;
    const isUnread = childrenOf(variable).length === 0 && source;
    const [target] = childrenOf(isUnread ? evaluate(this.ask, source) : variable);
    if (!target) return null;
    const isNil = kindOf(variable) === 'ptr' ? !integerOf(target.addr) : !target.kind;
    return isNil && !target.unreadable ? null : this.whole(target);
  }
}

class Elements extends Composite {
  override size(): number {
    return Number(this.variable.len);
  }

  override element(index: number): Value {
    return this.part(`[${index}]`, childrenOf(this.variable)[index]);
  }
}

class Entries extends Composite {
  /** Keys and values in turn. */
  private entries = childrenOf(this.variable);
  /** The keys that are not plain values, so that a loop can look up the key that it was given. */
  private readonly positions = new WeakMap<HostObject, number>();
  /** The plain keys that a loop was given, by their Go literals. */
  private readonly seen = new Map<string, number>();

  override size(): number {
    return Number(this.variable.len);
  }

  override element(index: number): Value {
    const key = this.whole(this.entryPart(2 * index));
    if (key instanceof HostObject) this.positions.set(key, index);
    else this.seen.set(literalOf(key), index);
    return key;
  }

  override item(key: Value): Value | undefined {
    const isObject = key instanceof HostObject;
    const position = isObject ? this.positions.get(key) : this.seen.get(literalOf(key));
    if (position !== undefined) return this.whole(this.entryPart(2 * position + 1));
    const literal = key instanceof Composite && key.source ? key.source.Expr : literalOf(key);
    if (!this.source) return this.search(literal);
    try {
      return this.part(`[${literal}]`, undefined);
    } catch (error) {
      if (messageOf(error) === 'key not found') return undefined;
      throw error;
    }
  }

  private search(literal: string): Value | undefined {
    for (let index = 0; index < this.size(); index++) {
      const key = this.element(index);
      if (this.seen.get(literal) === index) return this.item(key);
    }
    return undefined;
  }

  private entryPart(position: number): WireVariable {
    if (position >= this.entries.length && this.source) {
      // Twice as many each time: skipping entries costs as much as reading them.
      const read = this.entries.length / 2;
      const limits = { MaxArrayValues: Math.max(read, PART_LIMITS.MaxArrayValues) };
      const more = evaluate(this.ask, extend(this.source, `[${read}:]`), limits);
      this.entries = [...this.entries, ...childrenOf(more)];
    }
    const part = this.entries[position];
    if (!part) throw new Error(`no more of this ${this.type} can be read`);
    return part;
  }
}

function evaluate(ask: Ask, source: Source, limits: Wire = {}): WireVariable {
  const reply = ask('call', 'Eval', { ...source, Cfg: { ...PART_LIMITS, ...limits } });
  return (reply as { Variable: WireVariable }).Variable;
}

function addressExpression({ type, addr }: WireVariable): string {
  return `(*(*${quoteString(Buffer.from(type))})(${hex(integerOf(addr))}))`;
}

function sourceOf(variable: WireVariable): Source | undefined {
  const hasAddress = integerOf(variable.addr) && !(Number(variable.flags) & FAKE_ADDRESS);
  return hasAddress ? { Expr: addressExpression(variable), Scope: ANY_SCOPE } : undefined;
}

function extend({ Expr, Scope }: Source, suffix: string): Source {
  return { Expr: `(${Expr})${suffix}`, Scope };
}

function literalOf(key: Value): string {
  if (typeof key === 'string' || Buffer.isBuffer(key)) return quoteString(Buffer.from(key));
  if (typeof key !== 'object') return String(key);
  if (key === null) return 'nil';
  throw new Error(`a ${typeOf(key)} cannot be the key of one of the program's maps`);
}

function kindOf({ kind }: WireVariable): string {
  return KINDS[kind] ?? 'invalid';
}

function childrenOf({ children }: WireVariable): readonly WireVariable[] {
  return children ?? [];
}

function bytesOf({ StringValueBytes: bytes, value }: WireVariable): Buffer {
  return bytes ? Buffer.from(String(bytes), 'base64') : Buffer.from(value);
}
