import { type Type, VOID } from '../../binary/types.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import type { Binding } from '../../values/bindings.js';
import {
  firstEntries,
  openChannel,
  openFunction,
  openMap,
  unwrapInterface,
} from '../../values/containers.js';
import { formatVariable } from '../../values/format.js';
import type { Loader } from '../../values/load.js';
import {
  dereference,
  fieldOf,
  partOf,
  readExtent,
  type Value,
  valueAt,
} from '../../values/value.js';
import type { Variable } from '../../values/variable.js';
import { byAddress, isIdentifier, literalOf } from './expressions.js';

/** A value in a tree that is opened level by level. It is good until the program runs. */
export interface Item {
  readonly name: string;
  /** It evaluates to this value in the frame that the tree came from. */
  readonly expression?: string;
  /** Read far enough for a summary. */
  readonly variable: Variable;
  /** Elements or entries, which come by the page. */
  readonly elementCount: number;
  readonly hasMembers: boolean;
  elements(start: number, count: number): Promise<Item[]>;
  /** Fields, captures, or what a pointer or an interface holds. */
  members(): Promise<Item[]>;
}

type Locate = () => Promise<Value>;

const SEQUENCES = ['array', 'slice', 'map'];

/** For a value that has no place any more, such as a result: only what was read can be opened. */
export function itemOfCopy(variable: Variable, name = variable.name): Item {
  const { kind, children } = variable;
  const label = (child: Variable, index: number): string => {
    if (kind === 'map') return `[${index % 2 ? 'val' : 'key'} ${index >> 1}]`;
    return SEQUENCES.includes(kind) ? `[${index}]` : child.name;
  };
  return {
    ...{ name, variable, elementCount: 0, elements: async () => [] },
    hasMembers: children.some(({ isOnlyAddress }) => !isOnlyAddress),
    members: async () => children.map((child, index) => itemOfCopy(child, label(child, index))),
  };
}

export class ItemReader {
  constructor(
    private readonly runtime: GoRuntime,
    private readonly loader: Loader,
  ) {}

  async ofBinding(binding: Binding, name: string, expression?: string): Promise<Item> {
    const variable = await this.loader.loadBinding(binding);
    return this.item(name, variable, binding.locate, expression ?? byAddress(variable));
  }

  /** `operand` is the expression in a form that a selector can follow. */
  item(
    name: string,
    variable: Variable,
    locate: Locate,
    expression?: string,
    operand = expression,
  ): Item {
    const { kind, length, unreadable } = variable;
    return {
      ...{ name, expression, variable },
      elementCount: !unreadable && SEQUENCES.includes(kind) ? length : 0,
      hasMembers: !unreadable && hasMembers(variable),
      elements: async (start, count) =>
        SEQUENCES.includes(kind) && start < length && count > 0
          ? this.elementsOf(await locate(), operand, start, Math.min(count, length - start))
          : [],
      members: async () => (hasMembers(variable) ? this.membersOf(await locate(), operand) : []),
    };
  }

  private part(name: string, type: Type, locate: Locate, expression?: string): Promise<Item> {
    const facts = { role: 'local', line: 0, isEscaped: false, isShadowed: false } as const;
    return this.ofBinding({ ...facts, name, type, locate }, name, expression);
  }

  private partAt(name: string, value: Value, expression?: string): Promise<Item> {
    return this.part(name, value.type, async () => value, expression);
  }

  private async membersOf(value: Value, operand?: string): Promise<Item[]> {
    const { runtime } = this;
    const { type } = value;
    const select = (name: string): string | undefined =>
      operand && isIdentifier(name) ? `${operand}.${name}` : undefined;
    switch (type.kind) {
      case 'pointer': {
        const target = await dereference(value, type.element);
        return [await this.partAt('', target, operand && `(*${operand})`)];
      }
      case 'interface': {
        const content = await unwrapInterface(runtime, value, type);
        return content ? [await this.partAt('data', content, operand && `${operand}.(data)`)] : [];
      }
      case 'struct':
        return Promise.all(
          type.fields.map((field) =>
            this.partAt(field.name, fieldOf(value, field), select(field.name)),
          ),
        );
      case 'chan': {
        const channel = await openChannel(runtime, value, type);
        return channel ? this.membersOf(channel.header, operand) : [];
      }
      case 'func': {
        const captured = (await openFunction(runtime, value))?.captured ?? [];
        return Promise.all(
          captured.map(({ name, locate }) => this.part(name, VOID, locate, select(name))),
        );
      }
      default:
        return [];
    }
  }

  private async elementsOf(
    value: Value,
    operand: string | undefined,
    start: number,
    count: number,
  ): Promise<Item[]> {
    const { type } = value;
    if (type.kind === 'map') {
      const map = await openMap(
        this.runtime,
        { ...value, skippedEntries: (value.skippedEntries ?? 0) + start },
        type,
      );
      const entries = await firstEntries(map, count);
      return Promise.all(entries.map(([key, element]) => this.entry(key, element, operand)));
    }
    if (type.kind !== 'array' && type.kind !== 'slice') return [];
    const { element } = type;
    const first =
      type.kind === 'array' ? value : valueAt(value.heap, element, (await readExtent(value)).base);
    return Promise.all(
      Array.from({ length: count }, (_, offset) => {
        const name = `[${start + offset}]`;
        return this.partAt(
          name,
          partOf(first, element, (start + offset) * element.size),
          operand && operand + name,
        );
      }),
    );
  }

  /** It is named by its key, and a key that has parts can be opened beneath it. */
  private async entry(keyValue: Value, element: Value, operand?: string): Promise<Item> {
    const key = await this.partAt('[key]', keyValue);
    const literal = literalOf(key.variable);
    const expression = operand && literal && `${operand}[${literal}]`;
    const entry = await this.partAt(formatVariable(key.variable), element, expression);
    if (!key.hasMembers && key.elementCount === 0) return entry;
    return { ...entry, hasMembers: true, members: async () => [key, ...(await entry.members())] };
  }
}

function hasMembers({ kind, base, length, children }: Variable): boolean {
  if (kind === 'pointer') return base !== 0n && children[0]?.kind !== 'void';
  if (kind === 'chan') return base !== 0n;
  if (kind === 'interface') return children.length > 0;
  return (kind === 'struct' || kind === 'func') && length > 0;
}
