import type { Architecture } from '../arch/architecture.js';
import { getOrCreate, groupBy, lastAtOrBefore, lazy } from '../support/collections.js';
import {
  type CodeTable,
  type Func,
  isSameLine,
  type LineRow,
  type Scope,
  type SourceLine,
} from './code.js';
import type { UnwindRule, UnwindRules } from './dwarf-records.js';
import type { AddressRange } from './object-file.js';
import type { Pclntab, Run } from './pclntab.js';

/** Functions, lines, inlined calls and frame sizes of a binary that has no DWARF. No variables. */
export class PclntabCode implements CodeTable {
  private readonly functions = new Map<number, Func>();
  private readonly indexes = lazy(() =>
    Array.from({ length: this.table.functionCount }, (_, index) => index),
  );
  private readonly byName = lazy(() =>
    groupBy(this.indexes(), (index) => this.table.nameOf(index)),
  );
  private readonly byFile = lazy(() =>
    this.indexBy((index) =>
      valuesOf(this.table.files(index)).map((file) => this.table.fileName(index, file)),
    ),
  );
  private readonly byInlinedName = lazy(() =>
    this.indexBy((index) =>
      valuesOf(this.table.inlineIndexes(index)).map(
        (call) => this.table.inlinedCall(index, call).name,
      ),
    ),
  );

  constructor(
    private readonly table: Pclntab,
    private readonly arch: Architecture,
    private readonly bias: bigint,
  ) {}

  functionAt(pc: bigint): Func | undefined {
    const index = this.indexAt(pc);
    return index === undefined ? undefined : this.function(index);
  }

  functionsNamed(name: string): Func[] {
    return this.functionsAt(this.byName().get(name));
  }

  functionsInlining(name: string): Func[] {
    return this.functionsAt(this.byInlinedName().get(name));
  }

  functionNames(): string[] {
    return [...this.byName().keys(), ...this.byInlinedName().keys()];
  }

  sourceFiles(): string[] {
    return [...this.byFile().keys()];
  }

  rowsOfLine(line: SourceLine): LineRow[] {
    return this.functionsAt(this.byFile().get(line.file)).flatMap((fn) =>
      fn.rows().filter((row) => isSameLine(row, line)),
    );
  }

  unwindRules(pc: bigint): UnwindRules | undefined {
    const index = this.indexAt(pc);
    if (index === undefined) return undefined;
    const size = valueAt(this.table.stackSizes(index), Number(pc - this.entryOf(index)));
    if (size < 0) return undefined;
    const { sp, link, pointerSize } = this.arch;
    const offset = link ? size : size + pointerSize;
    const column = link?.register ?? this.arch.pc;
    // Either way, the return address is in memory as soon as there is any frame.
    const rule: UnwindRule =
      offset === 0
        ? { kind: 'register', register: column, offset: 0 }
        : { kind: 'savedAtCfa', offset: link ? -size : -pointerSize };
    return {
      cfa: { kind: 'register', register: sp, offset },
      returnAddressColumn: column,
      registers: [[column, rule]],
      isSignalFrame: false,
    };
  }

  private entryOf(index: number): bigint {
    return this.table.entryOf(index) + this.bias;
  }

  private indexAt(pc: bigint): number | undefined {
    if (pc >= this.entryOf(this.table.functionCount)) return undefined;
    return lastAtOrBefore(this.indexes(), (index) => this.entryOf(index) <= pc);
  }

  private functionsAt(indexes: readonly number[] = []): Func[] {
    return indexes.map((index) => this.function(index));
  }

  private indexBy(keysOf: (index: number) => string[]): Map<string, number[]> {
    const found = new Map<string, number[]>();
    for (const index of this.indexes()) {
      for (const key of new Set(keysOf(index))) getOrCreate(found, key, () => []).push(index);
    }
    return found;
  }

  private function(index: number): Func {
    return getOrCreate(this.functions, index, () => {
      const name = this.table.nameOf(index);
      const entry = this.entryOf(index);
      // The next entry would take in the padding, which is made of trap instructions.
      const length = this.table.lines(index).at(-1)?.end;
      const ranges = [
        { start: entry, end: length ? entry + BigInt(length) : this.entryOf(index + 1) },
      ];
      // deferreturn has the wrappers' mark in every release, which is how to learn its number.
      const [marked] = this.byName().get('runtime.deferreturn') ?? [];
      const isMarked =
        marked !== undefined && this.table.kindOf(index) === this.table.kindOf(marked);
      const rows = lazy(() => this.rowsOf(index));
      return {
        name,
        entry,
        ranges,
        isGo: true,
        isOptimized: true,
        isTrampoline: isMarked && index !== marked,
        rows,
        scope: lazy(() => this.scopeOf(index, ranges, rows())),
      };
    });
  }

  /** The table has no statement marks, so each change of line counts as one. */
  private rowsOf(index: number): LineRow[] {
    const { table } = this;
    const [files, lines] = [table.files(index), table.lines(index)];
    const changes = new Set([...files, ...lines].map(({ start }) => start));
    // The stack check comes before the frame's first growth.
    const prologueEnd = table.stackSizes(index)[1]?.start;
    return [...new Set([...changes, prologueEnd ?? 0])]
      .sort((left, right) => left - right)
      .map((offset) => ({
        address: this.entryOf(index) + BigInt(offset),
        file: table.fileName(index, valueAt(files, offset)),
        line: Math.max(0, valueAt(lines, offset)),
        isStatement: true,
        isPrologueEnd: offset === prologueEnd,
      }));
  }

  private scopeOf(index: number, ranges: AddressRange[], rows: readonly LineRow[]): Scope {
    const entry = this.entryOf(index);
    const runs = this.table.inlineIndexes(index);
    const root = { ranges, variables: [], children: [] as Scope[] };
    const scopes = new Map([[-1, root]]);
    // A call's parent always has a lower number.
    for (const call of valuesOf(runs).sort((left, right) => left - right)) {
      const { name, callOffset } = this.table.inlinedCall(index, call);
      const site = lastAtOrBefore(rows, ({ address }) => address <= entry + BigInt(callOffset));
      const scope = {
        ranges: runs
          .filter(({ value }) => value === call)
          .map(({ start, end }) => ({ start: entry + BigInt(start), end: entry + BigInt(end) })),
        inlined: { name, callFile: site?.file ?? '', callLine: site?.line ?? 0 },
        variables: [],
        children: [],
      };
      (scopes.get(valueAt(runs, callOffset)) ?? root).children.push(scope);
      scopes.set(call, scope);
    }
    return root;
  }
}

function valueAt(runs: readonly Run[], offset: number): number {
  return lastAtOrBefore(runs, ({ start }) => start <= offset)?.value ?? -1;
}

function valuesOf(runs: readonly Run[]): number[] {
  return [...new Set(runs.map(({ value }) => value))].filter((value) => value >= 0);
}
