import type { Architecture } from '../arch/architecture.js';
import { getOrCreate } from '../support/collections.js';
import type { CodeTable, Func, LineRow, SourceLine, VariableEntry } from './code.js';
import type { UnwindRules } from './dwarf-records.js';
import type { Image } from './image.js';
import { predeclaredType, type Type } from './types.js';

/** All the code of one process: its executable, and the libraries loaded so far. */
export class Program {
  readonly arch: Architecture;
  private loaded: readonly Image[];
  private readonly functions = new Map<bigint, Func | undefined>();
  private readonly rules = new Map<bigint, UnwindRules | undefined>();
  private readonly named = new Map<string, readonly Func[]>();
  private readonly inlining = new Map<string, readonly Func[]>();
  private readonly types = new Map<string, Type | undefined>();

  constructor(readonly executable: Image) {
    this.arch = executable.binary.file.arch;
    this.loaded = [executable];
  }

  get images(): readonly Image[] {
    return this.loaded;
  }

  setLibraries(libraries: readonly Image[]): void {
    this.loaded = [this.executable, ...libraries];
    for (const known of [this.functions, this.rules, this.named, this.inlining, this.types])
      known.clear();
  }

  imageAt(address: bigint): Image | undefined {
    return this.loaded.find((image) => image.contains(address));
  }

  functionAt(pc: bigint): Func | undefined {
    return getOrCreate(this.functions, pc, () =>
      firstAnswer(this.imageAt(pc)?.tables ?? [], (table) => table.functionAt(pc)),
    );
  }

  unwindRules(pc: bigint): UnwindRules | undefined {
    return getOrCreate(this.rules, pc, () =>
      firstAnswer(this.imageAt(pc)?.tables ?? [], (table) => table.unwindRules(pc)),
    );
  }

  /** Without the wrappers that share a function's name, unless there is nothing else. */
  functionsNamed(name: string): readonly Func[] {
    return getOrCreate(this.named, name, () => {
      const all = this.fromTables((table) => table.functionsNamed(name));
      const written = all.filter((fn) => !fn.isTrampoline);
      return written.length > 0 ? written : all;
    });
  }

  functionsInlining(name: string): readonly Func[] {
    return getOrCreate(this.inlining, name, () =>
      this.fromTables((table) => table.functionsInlining(name)),
    );
  }

  functionNames(): string[] {
    return [...new Set(this.fromTables((table) => table.functionNames()))];
  }

  /** It may leave out those that cannot end as `like` does. */
  sourceFiles(like = ''): string[] {
    return [...new Set(this.fromTables((table) => table.sourceFiles(), this.mayHaveFile(like)))];
  }

  rowsOfLine(line: SourceLine): LineRow[] {
    return this.fromTables((table) => table.rowsOfLine(line), this.mayHaveFile(line.file));
  }

  global(name: string): VariableEntry | undefined {
    return firstAnswer(this.loaded, (image) => image.variableNamed('globals', name));
  }

  constant(name: string): VariableEntry | undefined {
    return firstAnswer(this.loaded, (image) => image.variableNamed('constants', name));
  }

  typeNamed(name: string): Type | undefined {
    return getOrCreate(
      this.types,
      name,
      () =>
        predeclaredType(name, this.arch.pointerSize) ??
        firstAnswer(this.loaded, (image) => image.binary.types.named(name)),
    );
  }

  /** The import paths of the packages called `name`. */
  packagePaths(name: string): string[] {
    const units = this.goImages().flatMap((image) => image.binary.dwarf.units());
    return [...new Set(units.flatMap((unit) => (unit.packageName === name ? [unit.name] : [])))];
  }

  private goImages(): Image[] {
    return this.loaded.filter(({ binary }) => binary.buildInfo);
  }

  /** Asking a C library would have its debug information decoded. */
  private mayHaveFile(path: string): readonly Image[] {
    return path.endsWith('.go') ? this.goImages() : this.loaded;
  }

  private fromTables<T>(ask: (table: CodeTable) => readonly T[], images = this.loaded): T[] {
    return images.flatMap((image) => image.namingTables.flatMap(ask));
  }
}

function firstAnswer<S, T>(
  sources: readonly S[],
  ask: (source: S) => T | undefined,
): T | undefined {
  for (const source of sources) {
    const answer = ask(source);
    if (answer !== undefined) return answer;
  }
  return undefined;
}
