import type { InterfaceType, PointerType, StructType, Type } from '../binary/types.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { readInterface } from '../goruntime/type-descriptors.js';
import { failureMessage, SondeError } from '../support/errors.js';
import type { Binding } from './bindings.js';
import { formatFloat } from './go-text.js';
import {
  fieldOf,
  isInTarget,
  partOf,
  readFloat,
  readHeader,
  readInteger,
  type Value,
  valueAt,
} from './value.js';
import { emptyVariable, type LoadLimits, type Variable } from './variable.js';

/** A value as a person would write it, or undefined to show its raw form. */
export type Viewer = (runtime: GoRuntime, value: Value) => Promise<string | undefined>;

type Content = Partial<Variable>;

/** Pointers and slices do not count as depth, so a cycle through them alone needs its own end. */
const MAX_INDIRECTIONS = 8;

/** Undefined for a nil interface. */
export async function unwrapInterface(
  runtime: GoRuntime,
  value: Value,
  type: InterfaceType,
): Promise<Value | undefined> {
  const content = await readInterface(runtime, type, value.storage, value.address);
  if (!content) return undefined;
  return content.isDirect
    ? partOf(value, content.type, value.heap.format.pointerSize)
    : valueAt(value.heap, content.type, content.dataWord);
}

/** Reads values into `Variable`s. What cannot be read carries its error, and spares the rest. */
export class Loader {
  constructor(
    private readonly runtime: GoRuntime,
    private readonly limits: LoadLimits,
    private readonly viewer?: Viewer,
  ) {}

  async loadBinding(binding: Binding): Promise<Variable> {
    const { name, type, role, isEscaped, isShadowed, line: declarationLine } = binding;
    const variable = await binding.locate().then(
      (value) => this.load(name, value),
      (error: unknown) => ({ ...emptyVariable(name, type), unreadable: failureMessage(error) }),
    );
    return { ...variable, role, isEscaped, isShadowed, declarationLine };
  }

  async load(name: string, value: Value, depth = 0, indirections = 0): Promise<Variable> {
    const content = await this.contentOf(value, depth, indirections).catch(
      (error: unknown): Content => ({ unreadable: failureMessage(error) }),
    );
    const view = content.unreadable ? undefined : await this.viewer?.(this.runtime, value);
    return { ...outline(name, value), ...content, view };
  }

  private async contentOf(value: Value, depth: number, indirections: number): Promise<Content> {
    const { type } = value;
    switch (type.kind) {
      case 'bool':
        return { value: String((await readInteger(value)) !== 0n) };
      case 'int':
      case 'uint':
        return { value: String(await readInteger(value)) };
      case 'float':
        return { value: formatFloat(await readFloat(value), type.size) };
      case 'string':
        return this.stringContent(value);
      case 'unsafe-pointer':
        return { base: await readInteger(value) };
      case 'pointer':
        return this.pointerContent(value, type, depth, indirections);
      case 'array': {
        const { length, element } = type;
        const children = await this.elements(
          partOf(value, element, 0),
          length,
          depth,
          indirections,
        );
        return { length, capacity: length, base: outline('', value).address, children };
      }
      case 'slice': {
        const header = await readHeader(value);
        const first = valueAt(value.heap, type.element, header.base);
        const count = indirections < MAX_INDIRECTIONS ? header.length : 0;
        return { ...header, children: await this.elements(first, count, depth, indirections + 1) };
      }
      case 'struct':
        return this.structContent(value, type, depth);
      case 'interface':
        return this.interfaceContent(value, type, depth, indirections);
      default:
        throw new SondeError(`sonde cannot show a value of kind ${type.kind}`);
    }
  }

  private async stringContent(value: Value): Promise<Content> {
    const { base, length } = await readHeader(value);
    const bytes = await value.heap.read(base, Math.min(length, this.limits.maxStringLen));
    return { base, length, bytes, value: bytes.toString() };
  }

  private async pointerContent(
    value: Value,
    { element }: PointerType,
    depth: number,
    indirections: number,
  ): Promise<Content> {
    const base = await readInteger(value);
    const pointee = valueAt(value.heap, element, base);
    const follows = base !== 0n && this.limits.followPointers && indirections < MAX_INDIRECTIONS;
    const child = follows ? await this.load('', pointee, depth, indirections + 1) : unread(pointee);
    return { base, length: 1, children: [child] };
  }

  private elements(
    first: Value,
    length: number,
    depth: number,
    indirections: number,
  ): Promise<Variable[]> {
    const element: Type = first.type;
    return Promise.all(
      Array.from({ length: Math.min(length, this.limits.maxArrayValues) }, (_, index) =>
        this.load('', partOf(first, element, index * element.size), depth + 1, indirections),
      ),
    );
  }

  private async structContent(
    value: Value,
    { fields }: StructType,
    depth: number,
  ): Promise<Content> {
    const { maxVariableRecurse, maxStructFields } = this.limits;
    const count = depth > maxVariableRecurse ? 0 : maxStructFields;
    const loading = (count < 0 ? fields : fields.slice(0, count)).map((field) =>
      this.load(field.name, fieldOf(value, field), depth + 1),
    );
    return { length: fields.length, children: await Promise.all(loading) };
  }

  private async interfaceContent(
    value: Value,
    type: InterfaceType,
    depth: number,
    indirections: number,
  ): Promise<Content> {
    const content = await unwrapInterface(this.runtime, value, type);
    if (!content) return {};
    const isRead = depth <= this.limits.maxVariableRecurse && indirections < MAX_INDIRECTIONS;
    const child = isRead
      ? await this.load('data', content, depth, indirections + 1)
      : unread(content);
    return { children: [child] };
  }
}

function outline(name: string, value: Value): Variable {
  return emptyVariable(name, value.type, isInTarget(value) ? value.address : 0n);
}

function unread(value: Value): Variable {
  return { ...outline('', value), isOnlyAddress: true };
}
