/** An int is a `bigint` and a float a `number`. A string that is not UTF-8 is a `Buffer`. */
export type Value =
  | null
  | boolean
  | bigint
  | number
  | string
  | Buffer
  | Value[]
  | Map<Value, Value>
  | HostObject
  | OpaqueValue;

/** Which of Starlark's operations an object takes part in; go-starlark/objects.go lists them. */
export type Protocol = 'record' | 'keyed' | 'sequence' | 'mapping' | 'function' | 'textFunction';

/** A Starlark value that lives on this side. Undefined means that it has no such part. */
export abstract class HostObject {
  constructor(
    readonly protocol: Protocol,
    readonly type: string,
  ) {}

  abstract text(): string | Buffer;

  names(): string[] {
    return [];
  }

  attribute(_name: string): Value | undefined {
    return undefined;
  }

  assign(name: string, _value: Value): void {
    throw new Error(`cannot assign to .${name} of ${this.type}; set_expr changes the program`);
  }

  item(_key: Value): Value | undefined {
    return undefined;
  }

  size(): number {
    return 0;
  }

  /** What iteration gives at that position. */
  element(_index: number): Value {
    return null;
  }
}

/** A value of the interpreter's that has no counterpart here. */
export class OpaqueValue {
  constructor(
    readonly type: string,
    readonly name?: string,
    readonly docstring?: string,
  ) {}
}

export class Builtin extends HostObject {
  constructor(
    readonly name: string,
    readonly parameters: readonly string[],
    readonly help: string,
    /** Gets its arguments in the order of `parameters`, with None for those left out. */
    private readonly run: (...args: Value[]) => Value,
    protocol: 'function' | 'textFunction' = 'function',
  ) {
    super(protocol, name);
  }

  text(): string {
    return `<built-in function ${this.name}>`;
  }

  get signature(): string {
    return `${this.name}(${this.parameters.join(', ')})`;
  }

  call(positional: Value[], named: Map<Value, Value>): Value {
    const args = [...positional];
    for (const [name, value] of named) {
      const index = this.parameters.indexOf(String(name));
      if (index < 0) throw new Error(`${this.signature} has no argument ${name}`);
      args[index] = value;
    }
    const length = Math.max(args.length, this.parameters.length);
    return this.run(...Array.from({ length }, (_, index) => args[index] ?? null));
  }
}

export function typeOf(value: Value): string {
  if (value === null) return 'None';
  if (value instanceof HostObject || value instanceof OpaqueValue) return value.type;
  if (value instanceof Map) return 'dict';
  if (Array.isArray(value)) return 'list';
  if (typeof value === 'boolean') return 'bool';
  if (typeof value === 'bigint') return 'int';
  return typeof value === 'number' ? 'float' : 'string';
}
