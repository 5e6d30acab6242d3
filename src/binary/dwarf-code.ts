import { compareBigInts, getOrCreate, lazy } from '../support/collections.js';
import type { Binary } from './binary.js';
import {
  type CodeTable,
  type Func,
  type LineRow,
  type Scope,
  type SourceLine,
  type VariableEntry,
  withPrologueEnd,
} from './code.js';
import type { Dwarf } from './dwarf.js';
import type {
  FunctionRecord,
  RangeRecord,
  ScopeRecord,
  UnitRecord,
  UnwindRules,
  VariableRecord,
} from './dwarf-records.js';
import {
  addressOfPieces,
  type LocationContext,
  type Piece,
  resolveLocation,
  type Trail,
} from './locations.js';
import type { AddressRange } from './object-file.js';

const ROW_WIDTH = 4;
const IS_STATEMENT = 1n;
const PROLOGUE_END = 2n;

/** What DWARF says of an image's code and variables, moved to where the image is loaded. */
export class DwarfCode implements CodeTable {
  private readonly dwarf: Dwarf;
  private readonly functions = new Map<number, Func | undefined>();
  /** By the entry that was located. */
  private readonly trails = new Map<number, { pc: bigint; trail: Trail }>();

  constructor(
    private readonly binary: Binary,
    private readonly bias: bigint,
  ) {
    this.dwarf = binary.dwarf;
  }

  functionAt(pc: bigint): Func | undefined {
    const offset = this.dwarf.query((decoder) => decoder.functionAt(pc - this.bias));
    return offset === undefined ? undefined : this.function(offset);
  }

  functionsNamed(name: string): Func[] {
    return this.dwarf.find('functions', name).flatMap((offset) => this.function(offset) ?? []);
  }

  functionsInlining(name: string): Func[] {
    return this.dwarf
      .find('functions', name)
      .flatMap((origin) => [...this.dwarf.query((decoder) => decoder.functionsInlining(origin))])
      .flatMap((offset) => this.function(offset) ?? []);
  }

  functionNames(): readonly string[] {
    return this.dwarf.names('functions');
  }

  readonly sourceFiles = lazy(() =>
    this.dwarf
      .query((decoder) => decoder.paths())
      .split('\0')
      .filter((path) => path && path !== '?'),
  );

  rowsOfLine({ file, line }: SourceLine): LineRow[] {
    return this.toRows(this.dwarf.query((decoder) => decoder.rowsOfLine(file, line)));
  }

  unwindRules(pc: bigint): UnwindRules | undefined {
    const ask = this.dwarf.record<UnwindRules | null>((decoder) =>
      decoder.unwindRules(pc - this.bias),
    );
    return ask ?? undefined;
  }

  variable(offset: number): VariableEntry {
    return this.toVariable(this.dwarf.record((decoder) => decoder.readVariable(offset)));
  }

  /** Undefined for the abstract form of an inlined function, which has no code. */
  private function(offset: number): Func | undefined {
    return getOrCreate(this.functions, offset, () => {
      const record = this.dwarf.record<FunctionRecord>((decoder) => decoder.readFunction(offset));
      const ranges = this.toRanges(record.ranges);
      const unit = this.dwarf.units()[record.unit];
      const [first] = ranges;
      if (!first || !unit) return undefined;
      return {
        name: record.name,
        entry: first.start,
        ranges,
        isGo: unit.isGo,
        isOptimized: isOptimized(unit),
        isTrampoline: record.isTrampoline,
        rows: lazy(() => {
          const listed = this.toRows(this.dwarf.query((decoder) => decoder.rowsOfFunction(offset)));
          if (!unit.isGo) return listed;
          const rows = withEntryRow(listed, first.start);
          const { arch } = this.binary.file;
          return arch.link ? withPrologueEnd(rows, first, this, arch) : rows;
        }),
        scope: lazy(() => this.toScope(this.dwarf.record((decoder) => decoder.readScope(offset)))),
        frameBase: async (pc, context) =>
          addressOfPieces(await this.locate(offset, pc, context), context),
      };
    });
  }

  private locate(offset: number, pc: bigint, context: LocationContext): Promise<Piece[]> {
    const { bias, dwarf, trails } = this;
    if (trails.get(offset)?.pc !== pc) trails.set(offset, { pc, trail: [] });
    return resolveLocation(
      (answers) => dwarf.record((decoder) => decoder.locate(offset, pc - bias, bias, answers)),
      context,
      trails.get(offset)?.trail,
    );
  }

  private toRanges(ranges: readonly RangeRecord[]): AddressRange[] {
    return ranges.map(([start, end]) => ({
      start: BigInt(start) + this.bias,
      end: BigInt(end) + this.bias,
    }));
  }

  private toScope({ ranges, inlined, variables, children }: ScopeRecord): Scope {
    return {
      ranges: this.toRanges(ranges).sort((left, right) => compareBigInts(left.start, right.start)),
      inlined: inlined ?? undefined,
      variables: variables.map((variable) => this.toVariable(variable)),
      children: children.map((child) => this.toScope(child)),
    };
  }

  private toVariable(record: VariableRecord): VariableEntry {
    const { name, line, role, offset, constant, typeOffset } = record;
    const { types } = this.binary;
    return {
      name,
      line,
      role,
      closureOffset: record.closureOffset ?? undefined,
      get type() {
        return types.at(typeOffset);
      },
      locate: async (pc, context) =>
        constant === null
          ? this.locate(offset, pc, context)
          : [{ place: { kind: 'value', value: BigInt(constant) } }],
    };
  }

  private toRows(columns: BigUint64Array): LineRow[] {
    return Array.from({ length: columns.length / ROW_WIDTH }, (_, index) => {
      const [address = 0n, file, line, flags = 0n] = columns.subarray(index * ROW_WIDTH);
      return {
        address: address + this.bias,
        file: this.dwarf.pathOf(Number(file)),
        line: Number(line),
        isStatement: (flags & IS_STATEMENT) !== 0n,
        isPrologueEnd: (flags & PROLOGUE_END) !== 0n,
      };
    });
  }
}

/** Go writes no row for the start of a function that it generated. */
function withEntryRow(rows: LineRow[], entry: bigint): LineRow[] {
  const [first] = rows;
  if (!first || first.address === entry) return rows;
  return [{ ...first, address: entry, isStatement: false, isPrologueEnd: false }, ...rows];
}

/** Compilers record their flags in the producer string. */
function isOptimized({ isGo, producer }: UnitRecord): boolean {
  return isGo ? !/[; ]-N\b/.test(producer) : /\s-O([^0]|$)(?!.*\s-O0)/.test(producer);
}
