import { bodyStart, type Func } from '../../binary/code.js';
import type { Program } from '../../binary/program.js';
import { importPathOf, packageOf } from '../../goruntime/names.js';
import { getOrCreate, groupBy, lazy } from '../../support/collections.js';
import { isPseudoFile } from '../../support/path-rules.js';
import { compilePattern } from '../../support/patterns.js';
import { isWrapper } from './function-roles.js';

export interface StepSettings {
  /** Keeps `step` out of the standard library and of dependencies. */
  readonly justMyCode: boolean;
  /** Package patterns, or `/regex/` for function names. */
  readonly skipPatterns: readonly string[];
}

/** As for the go command, `net/...` is `net` and all beneath it. `*` stays within one element. */
export function compileSkipPattern(pattern: string): (name: string) => boolean {
  const source = /^\/(.+)\/$/s.exec(pattern)?.[1];
  if (source) {
    const expression = compilePattern(source);
    return (name) => expression.test(name);
  }
  const wildcards = new Map([
    ['/...', '(/.*)?'],
    ['...', '.*'],
    ['*', '[^/]*'],
  ]);
  const translated = pattern.replace(
    /\/\.\.\.$|\.\.\.|[^\w/]/g,
    (part) => wildcards.get(part) ?? `\\${part}`,
  );
  const expression = compilePattern(`^${translated}$`);
  return (name) => expression.test(importPathOf(packageOf(name)));
}

/** The code that the user has asked `step` to stay out of. */
export class StepFilter {
  private readonly patterns: ((name: string) => boolean)[];
  private readonly ownPackages = new Map<string, boolean>();
  private readonly namesByPackage = lazy(() => groupBy(this.program.functionNames(), packageOf));

  constructor(
    private readonly program: Program,
    private readonly settings: StepSettings,
  ) {
    this.patterns = settings.skipPatterns.map(compileSkipPattern);
  }

  skips(name: string): boolean {
    if (this.patterns.some((matches) => matches(name))) return true;
    return this.settings.justMyCode && !this.isOwn(packageOf(name));
  }

  /** Where skipped code could call back into the user's. */
  callbackAddresses(): bigint[] {
    return [...this.namesByPackage()]
      .flatMap(([path, names]) => (this.isOwn(path) ? names : []))
      .filter((name) => !this.skips(name))
      .flatMap((name) => this.program.functionsNamed(name))
      .filter((fn) => !isWrapper(fn))
      .map(bodyStart);
  }

  /** Neither the standard library's nor a downloaded or vendored module's. */
  private isOwn(path: string): boolean {
    return getOrCreate(this.ownPackages, path, () => {
      const { buildInfo } = this.program.executable.binary;
      const module = buildInfo?.mainModule;
      if (path === 'main' || (module && `${importPathOf(path)}/`.startsWith(`${module}/`)))
        return true;
      const file = path && this.fileOfPackage(path);
      if (!file || /@v\d|(^|\/)vendor\//.test(file)) return false;
      if (buildInfo?.isTrimmed) return /^[^/]*\./.test(file);
      return !file.startsWith(this.fileOfPackage('runtime')?.replace(/runtime\/[^/]*$/, '') ?? '');
    });
  }

  private fileOfPackage(path: string): string | undefined {
    const fileOf = (fn: Func): string => (fn.isGo && !isWrapper(fn) && fn.rows()[0]?.file) || '';
    const names = path === 'runtime' ? ['runtime.main'] : (this.namesByPackage().get(path) ?? []);
    for (const name of names) {
      const [file] = this.program.functionsNamed(name).map(fileOf);
      // A package's `init` starts in no file.
      if (file && !isPseudoFile(file)) return file;
    }
    return undefined;
  }
}
