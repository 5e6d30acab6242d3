import { posix } from 'node:path';
import type { Func } from '../binary/code.js';
import { importPathOf, packageOf } from '../goruntime/names.js';
import { groupBy } from '../support/collections.js';
import { isPseudoFile } from '../support/path-rules.js';
import { compilePattern } from '../support/patterns.js';
import type { SessionContext } from './context.js';

export interface PackageInfo {
  readonly importPath: string;
  /** Where it was compiled. Empty if none of its code was kept. */
  readonly directory: string;
  /** Those that its code comes from, inlined calls included. Empty unless asked for. */
  readonly files: readonly string[];
}

/** The names in the program and its libraries, sorted. Each `pattern` is a regular expression. */
export class Symbols {
  constructor(private readonly context: SessionContext) {}

  functions(pattern = ''): string[] {
    return matching(this.context.program.functionNames(), pattern);
  }

  types(pattern = ''): string[] {
    const { images } = this.context.program;
    return matching(
      images.flatMap(({ binary }) => binary.dwarf.names('types')),
      pattern,
    );
  }

  /** As the binary names them. */
  sources(pattern = ''): string[] {
    return matching(this.context.program.sourceFiles(), pattern);
  }

  packages(pattern = '', includesFiles = false): PackageInfo[] {
    const { program } = this.context;
    const namesByPackage = groupBy(program.functionNames(), (name) =>
      importPathOf(packageOf(name)),
    );
    const units = program.images.flatMap(({ binary }) => binary.dwarf.units());
    const described = units.flatMap(({ isGo, name }) => (isGo ? name : []));
    const paths = described.length > 0 ? described : [...namesByPackage.keys()];
    return matching(paths, pattern).map((importPath) => {
      const names = namesByPackage.get(importPath) ?? [];
      const functions = names.flatMap((name) => program.functionsNamed(name));
      const rows = includesFiles ? functions.flatMap((fn) => fn.rows()) : [];
      const files = rows.map(({ file }) => file).filter((file) => !isPseudoFile(file));
      return {
        importPath,
        directory: directoryOf(functions, importPath),
        files: matching(files, ''),
      };
    });
  }
}

function matching(names: readonly string[], pattern: string): string[] {
  const expression = compilePattern(pattern);
  return [...new Set(names)].filter((name) => name && expression.test(name)).sort();
}

/** Another package may supply some of the functions, as the runtime does for `sync`. */
function directoryOf(functions: readonly Func[], importPath: string): string {
  const folders = functions.flatMap((fn) => {
    const file = fn.rows()[0]?.file ?? '';
    return file.includes('/') ? posix.dirname(file) : [];
  });
  const named = folders.find((folder) => `/${folder}`.endsWith(`/${importPath}`));
  const [commonest] = [...groupBy(folders, (folder) => folder).values()].sort(
    (left, right) => right.length - left.length,
  );
  return named ?? commonest?.[0] ?? '';
}
