import type {
  ChanType,
  Field,
  InterfaceType,
  MapType,
  PointerType,
  Type,
} from '../binary/types.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { failureMessage, ignoreFailure } from '../support/errors.js';
import type { Binding } from './bindings.js';
import { firstEntries, openChannel, openFunction, openMap, unwrapInterface } from './containers.js';
import { CrowdReader, isCrowd, type Level } from './crowds.js';
import { across, deeper, intoStruct, mayCross, type Path, startOfPath } from './load-path.js';
import { OPTIMISED_OUT } from './piece-memory.js';
import {
  complexContent,
  cStringContent,
  floatContent,
  integerContent,
  isCString,
  stringContent,
} from './scalars.js';
import {
  fieldOf,
  type Header,
  isInTarget,
  partOf,
  readExtent,
  readHeader,
  readInteger,
  type Value,
  valueAt,
} from './value.js';
import { emptyVariable, type LoadLimits, type Variable } from './variable.js';
import { spellTime } from './views/time.js';

/** A value as a person would write it, or undefined to show its raw form. */
export type Viewer = (runtime: GoRuntime, value: Value) => Promise<string | undefined>;

type Content = Partial<Variable>;

const MAP_SEARCH_BYTES = 1 << 20;

/** Reads values into `Variable`s. What cannot be read carries its error, and spares the rest. */
export class Loader {
  constructor(
    private readonly runtime: GoRuntime,
    private readonly limits: LoadLimits,
    private readonly viewer?: Viewer,
  ) {}

  /** One of a list, so a huge sparse map gets only a short search. */
  async loadBinding(binding: Binding): Promise<Variable> {
    const { name, type, role, isEscaped, isShadowed, line: declarationLine } = binding;
    const variable = await binding.locate().then(
      (value) => this.read(name, value, startOfPath(this.limits, false)),
      (error: unknown) => ({ ...emptyVariable(name, type), unreadable: failureMessage(error) }),
    );
    return { ...variable, role, isEscaped, isShadowed, declarationLine };
  }

  load(name: string, value: Value): Promise<Variable> {
    return this.read(name, value, startOfPath(this.limits, true));
  }

  private async read(name: string, value: Value, path: Path): Promise<Variable> {
    const content = await this.contentOf(value, path).catch(
      (error: unknown): Content => ({ unreadable: failureMessage(error) }),
    );
    const view = content.unreadable ? undefined : await this.viewOf(value);
    return { ...outline(name, value), ...content, view };
  }

  private async unread(name: string, value: Value): Promise<Variable> {
    return { ...outline(name, value), isOnlyAddress: true, view: await this.viewOf(value) };
  }

  private viewOf(value: Value): Promise<string | undefined> | undefined {
    if (value.origin === 'address') return undefined;
    return this.viewer?.(this.runtime, value).catch(ignoreFailure);
  }

  private async contentOf(value: Value, path: Path): Promise<Content> {
    const { type } = value;
    const { maxStringLen } = this.limits;
    const mayBeText = isCString(type) && value.origin !== 'address';
    if (mayBeText && (type.kind === 'array' || (await readInteger(value)) !== 0n)) {
      return cStringContent(value, maxStringLen);
    }
    switch (type.kind) {
      case 'void':
        return {};
      case 'bool':
        return { value: String((await readInteger(value)) !== 0n) };
      case 'int':
      case 'uint':
        return integerContent(value, type);
      case 'float':
        return floatContent(this.runtime, value);
      case 'complex':
        return complexContent(value);
      case 'string':
        return stringContent(value, maxStringLen);
      case 'unsafe-pointer':
        return { base: await readInteger(value) };
      case 'pointer':
        return this.pointerContent(value, type, path);
      case 'array': {
        const { length, element } = type;
        const children = await this.elements(value, element, this.allowance(length, path), path);
        return { length, capacity: length, base: outline('', value).address, children };
      }
      case 'slice':
        return this.sliceContent(value, type.element, path);
      case 'struct': {
        const children = await this.fields(value, this.fieldCountAt(path), path);
        const content = { length: type.fields.length, children };
        if (children.length === 0 || !this.isSpelt(type)) return content;
        return {
          ...content,
          value: (await spellTime(value, this.runtime).catch(ignoreFailure)) ?? '',
        };
      }
      case 'interface':
        return this.interfaceContent(value, type, path);
      case 'map':
        return this.mapContent(value, type, path);
      case 'chan':
        return this.channelContent(value, type, path);
      case 'func':
        return this.functionContent(value, path);
    }
  }

  private async pointerContent(
    value: Value,
    { element }: PointerType,
    path: Path,
  ): Promise<Content> {
    const base = await readInteger(value);
    const pointee = valueAt(value.heap, element, base);
    let child: Variable = { ...outline('', pointee), isOnlyAddress: true };
    if (base !== 0n && value.origin !== 'address') {
      const follows = this.limits.followPointers && mayCross(path);
      const onward = across(element.kind === 'interface' ? deeper(path) : path);
      child = await (follows ? this.read('', pointee, onward) : this.unread('', pointee));
    }
    return { base, length: 1, children: [child] };
  }

  private async sliceContent(value: Value, element: Type, path: Path): Promise<Content> {
    const header = await readHeader(value).catch((error: unknown) => withoutCapacity(value, error));
    const { base, length } = header;
    const identity = `${value.type.name} ${base} ${length}`;
    if (!mayCross(path) || path.enclosing.includes(identity)) return header;
    // A wild slice is one error, not one for each element.
    if (length > 0 && element.size > 0 && this.limits.maxArrayValues > 0) {
      await value.heap.read(base, 1);
    }
    const inside = { ...across(path), enclosing: [...path.enclosing, identity] };
    const first = valueAt(value.heap, element, base);
    const count = this.allowance(length, path, value.isWantedWhole ? length : undefined);
    return { ...header, children: await this.elements(first, element, count, inside) };
  }

  private elements(start: Value, element: Type, length: number, path: Path): Promise<Variable[]> {
    const parts = Array.from({ length }, (_, index) =>
      partOf(start, element, index * element.size),
    );
    return this.readAlike(parts, deeper(path));
  }

  /** They have one type. */
  private readAlike(values: readonly Value[], path: Path): Promise<Variable[]> {
    const { memory } = this.runtime;
    const [first] = values;
    const isInMemory = ({ storage, heap, origin }: Value): boolean =>
      storage === memory && heap === memory && !origin;
    if (!first || !isCrowd(values.length, first.type) || !values.every(isInMemory))
      return Promise.all(values.map((value) => this.read('', value, path)));
    const reader = new CrowdReader(memory, {
      maxStringLen: this.limits.maxStringLen,
      isSpecial: (type) => this.isSpelt(type),
      viewOf: this.viewer && ((value) => this.viewOf(value)),
    });
    return reader.read(
      first.type,
      values.map(({ address }) => address),
      this.levelAt(path),
    );
  }

  private levelAt(path: Path): Level {
    return {
      read: (name, value) => this.read(name, value, path),
      inside: (all) => ({
        fields: firstFields(all, this.fieldCountAt(path)),
        level: this.levelAt(intoStruct(path)),
      }),
    };
  }

  private fieldCountAt(path: Path): number {
    return this.isTooDeep(path) ? 0 : this.limits.maxStructFields;
  }

  private fields(struct: Value, count: number, path: Path): Promise<Variable[]> {
    const all = struct.type.kind === 'struct' ? struct.type.fields : [];
    const inner = intoStruct(path);
    return Promise.all(
      firstFields(all, count).map((field) => this.read(field.name, fieldOf(struct, field), inner)),
    );
  }

  private async interfaceContent(value: Value, type: InterfaceType, path: Path): Promise<Content> {
    const content = await unwrapInterface(this.runtime, value, type);
    if (!content) return {};
    const isRead = !this.isTooDeep(path) && mayCross(path);
    const child = isRead ? this.read('data', content, across(path)) : this.unread('data', content);
    return { children: [await child] };
  }

  private async mapContent(value: Value, type: MapType, path: Path): Promise<Content> {
    const map = await openMap(this.runtime, value, type);
    const { base, length } = map;
    const wanted = this.isTooDeep(path) ? 0 : this.allowance(length, path);
    if (wanted === 0) return { base, length };
    const found = await firstEntries(map, wanted, path.isThorough ? undefined : MAP_SEARCH_BYTES);
    const column = (side: 0 | 1): Promise<Variable[]> =>
      this.readAlike(
        found.map((entry) => entry[side]),
        deeper(path),
      );
    const [keys, elements] = await Promise.all([column(0), column(1)]);
    const children: Variable[] = [];
    for (const [index, key] of keys.entries()) children.push(key, elements[index] as Variable);
    return { base, length, children };
  }

  /** A channel's insides start again at depth 0, so that its buffer shows wherever it is. */
  private async channelContent(value: Value, type: ChanType, path: Path): Promise<Content> {
    const channel = await openChannel(this.runtime, value, type);
    if (!channel) return {};
    const { length, capacity, header } = channel;
    const summary = { length, capacity, base: header.address };
    if (path.enclosing.includes('chan')) return summary;
    const inside = { ...path, depth: 0, enclosing: [...path.enclosing, 'chan'] };
    return { ...summary, children: await this.fields(header, this.limits.maxStructFields, inside) };
  }

  private async functionContent(value: Value, path: Path): Promise<Content> {
    const fn = await openFunction(this.runtime, value);
    if (!fn) return {};
    const loading = (this.isTooDeep(path) ? [] : fn.captured).map(async ({ name, locate }) =>
      this.read(name, await locate(), deeper(path)),
    );
    const children = await Promise.all(loading);
    return { value: fn.name, base: fn.entry, length: fn.captured.length, children };
  }

  private isSpelt({ name }: Type): boolean {
    return name === 'time.Time' && !!this.limits.spellsTimes;
  }

  private isTooDeep({ depth }: Path): boolean {
    return depth > this.limits.maxVariableRecurse;
  }

  /** How many of `length` elements to read. */
  private allowance(length: number, { budget }: Path, limit = this.limits.maxArrayValues): number {
    const count = Math.max(0, Math.min(length, limit, budget.elements));
    budget.elements -= count;
    return count;
  }
}

/** Optimised code keeps a capacity only where it appends or reslices. */
async function withoutCapacity(slice: Value, error: unknown): Promise<Header> {
  if (failureMessage(error) !== OPTIMISED_OUT) throw error;
  return { ...(await readExtent(slice)), capacity: -1 };
}

/** All of them if `count` is negative. */
function firstFields(all: readonly Field[], count: number): readonly Field[] {
  return count < 0 ? all : all.slice(0, count);
}

function outline(name: string, value: Value): Variable {
  const variable = emptyVariable(name, value.type, isInTarget(value) ? value.address : 0n);
  return value.origin ? { ...variable, origin: value.origin } : variable;
}
