import { getOrCreate, lazy } from '../support/collections.js';
import { SondeError } from '../support/errors.js';
import type { Dwarf } from './dwarf.js';
import type { MemberRecord, TypeRecord, VariableRecord } from './dwarf-records.js';
import { amend, arrayOf, type Field, type NamedConstant, type Type, VOID } from './types.js';

/** `reflect.Kind`, which the linker copies into each entry. */
const GO_KIND = { chan: 18, interface: 20, map: 21, slice: 23, string: 24 } as const;
// biome-ignore format: indexed by reflect.Kind
const GO_INTEGER_NAMES = ['', '', 'int', 'int8', 'int16', 'int32', 'int64', 'uint', 'uint8', 'uint16',
  'uint32', 'uint64', 'uintptr'];
/** `DW_ATE_*`. */
const ENCODING = { bool: 2, complex: 3, float: 4, signed: 5, char: 6 } as const;

/** Turns one binary's type entries into `Type`s, each when first needed. */
export class TypeTable {
  private readonly types = new Map<number, Type>();
  private readonly underway = new Set<number>();

  constructor(
    private readonly dwarf: Dwarf,
    private readonly pointerSize: number,
  ) {}

  at(offset: number | null | undefined): Type {
    if (!offset) return VOID;
    return getOrCreate(this.types, offset, () => {
      if (this.underway.has(offset)) throw new SondeError('a type is defined as itself');
      this.underway.add(offset);
      try {
        return this.build(this.dwarf.record((decoder) => decoder.readType(offset)));
      } finally {
        this.underway.delete(offset);
      }
    });
  }

  named(name: string): Type | undefined {
    const [offset] = this.dwarf.find('types', name);
    return offset === undefined ? undefined : this.at(offset);
  }

  withDescriptor(descriptor: bigint): Type | undefined {
    const offset = this.dwarf.query((decoder) => decoder.typeWithDescriptor(descriptor));
    return offset === undefined ? undefined : this.at(offset);
  }

  private build(record: TypeRecord): Type {
    const isC = !this.dwarf.units()[record.unit]?.isGo;
    const name = record.name ?? '';
    const base = {
      name,
      realName: name,
      size: record.size ?? this.pointerSize,
      isC,
      descriptor: BigInt(record.goDescriptor ?? 0) || undefined,
    };
    return this.buildGoKind(record, base) ?? this.buildByTag(record, base);
  }

  private buildGoKind(record: TypeRecord, base: Omit<Type, 'kind'>): Type | undefined {
    const { goElement, goKey, target } = record;
    const at = (offset: number | null): Type => this.at(offset);
    const pointee = (): Type => {
      const pointer = at(target);
      return pointer.kind === 'pointer' ? pointer.element : VOID;
    };
    // biome-ignore format: one getter a line
    switch (record.goKind) {
      case GO_KIND.string:
        return { ...base, kind: 'string' };
      case GO_KIND.slice:
        return { ...base, kind: 'slice', get element() { return at(goElement); } };
      case GO_KIND.interface:
        return { ...base, kind: 'interface', size: 2 * this.pointerSize,
          get header() { return at(target); } };
      case GO_KIND.chan:
        return { ...base, kind: 'chan',
          get element() { return at(goElement); },
          get header() { return pointee(); } };
      case GO_KIND.map:
        return { ...base, kind: 'map',
          get key() { return at(goKey); },
          get element() { return at(goElement); },
          get header() { return pointee(); } };
      default:
        return undefined;
    }
  }

  private buildByTag(record: TypeRecord, base: Omit<Type, 'kind'>): Type {
    switch (record.tag) {
      case 'base':
      case 'enum':
        return this.buildNumber(record, base);
      case 'pointer':
        return this.buildPointer(record, base);
      case 'struct':
      case 'union':
        return this.buildStruct(record, base);
      case 'array': {
        const array = record.dimensions.reduceRight<Type>(
          (element, length) => ({ ...arrayOf(element, length), isC: base.isC }),
          this.at(record.target),
        );
        return base.isC ? array : amend(array, { ...base, size: array.size });
      }
      case 'function':
        return base.isC ? amend(VOID, spelt('func')) : { ...base, kind: 'func' };
      case 'typedef': {
        const target = this.at(record.target);
        const dictionaryIndex = record.goDictionaryIndex ?? undefined;
        return amend(
          target,
          dictionaryIndex === undefined ? { name: base.name } : { dictionaryIndex },
        );
      }
      case 'const':
      case 'qualifier':
        return this.at(record.target);
      default:
        return amend(VOID, spelt(base.name || 'void'));
    }
  }

  private buildNumber(record: TypeRecord, base: Omit<Type, 'kind'>): Type {
    const { encoding, enumerators, tag } = record;
    if (encoding === ENCODING.bool) return { ...base, kind: 'bool' };
    if (encoding === ENCODING.float) return { ...base, kind: 'float' };
    if (encoding === ENCODING.complex) return { ...base, kind: 'complex' };
    const isSigned = encoding === ENCODING.signed || encoding === ENCODING.char || !encoding;
    const kind = isSigned ? 'int' : 'uint';
    const fit = (value: string): bigint =>
      (isSigned ? BigInt.asIntN : BigInt.asUintN)(base.size * 8, BigInt(value));
    const constants = lazy((): NamedConstant[] =>
      (base.isC ? enumerators : this.goConstants(base.name)).map(([name, value]) => ({
        name,
        value: fit(value),
      })),
    );
    return {
      ...base,
      ...(tag === 'enum' && spelt(base.name || 'enum {...}')),
      kind,
      basicName: GO_INTEGER_NAMES[record.goKind ?? 0] || `${kind}${base.size * 8}`,
      isCharacter: base.name === 'char',
      get constants() {
        return constants();
      },
    };
  }

  private goConstants(typeName: string): [name: string, value: string][] {
    // Untyped constants are filed under `int`, and name none of its values.
    if (!typeName.includes('.')) return [];
    return this.dwarf
      .find('types', typeName)
      .flatMap((type) => [...this.dwarf.query((decoder) => decoder.constantsOfType(type))])
      .map((offset) => this.dwarf.record<VariableRecord>((decoder) => decoder.readVariable(offset)))
      .map(({ name, constant }) => [name, constant ?? '0']);
  }

  private buildPointer({ target }: TypeRecord, base: Omit<Type, 'kind'>): Type {
    const element = (): Type => this.at(target);
    const name = base.name || `*${element().name}`;
    if (!target || (base.isC && element().kind === 'void')) {
      return { ...base, ...spelt(name), kind: 'unsafe-pointer' };
    }
    return {
      ...base,
      ...spelt(name),
      kind: 'pointer',
      get element() {
        return element();
      },
    };
  }

  private buildStruct(record: TypeRecord, base: Omit<Type, 'kind'>): Type {
    if (record.isDeclaration) {
      const definition = this.named(base.name);
      if (definition?.kind === 'struct') return definition;
    }
    const fields = lazy(() => record.members.map((member) => this.buildField(member)));
    return {
      ...base,
      ...(base.isC && spelt(base.name || `${record.tag} {...}`)),
      kind: 'struct',
      size: record.size ?? 0,
      get fields() {
        return fields();
      },
    };
  }

  private buildField({ name, typeOffset, bitOffset, bitSize, isEmbedded }: MemberRecord): Field {
    const type = lazy(() => this.at(typeOffset));
    return {
      name,
      offset: Math.floor(bitOffset / 8),
      // The members of a nameless C struct or union are reached as an embedded field's are.
      isEmbedded: isEmbedded || name === '',
      bits: bitSize === null ? undefined : { offset: bitOffset % 8, size: bitSize },
      get type() {
        return type();
      },
    };
  }
}

function spelt(name: string): { name: string; realName: string } {
  return { name, realName: name };
}
