import { getOrCreate, lastAtOrBefore } from '../support/collections.js';
import type { CodeTable, Func } from './code.js';
import type { CodeSymbol, ObjectFile } from './object-file.js';

/** The symbol table: names without lines, for C code that has no debug information. */
export class SymbolCode implements CodeTable {
  private readonly functions = new Map<CodeSymbol, Func>();

  constructor(
    private readonly file: ObjectFile,
    private readonly bias: bigint,
  ) {}

  functionAt(pc: bigint): Func | undefined {
    const address = pc - this.bias;
    const symbol = lastAtOrBefore(this.file.codeSymbols(), ({ start }) => start <= address);
    return symbol && address < symbol.end ? this.function(symbol) : undefined;
  }

  functionsNamed(name: string): Func[] {
    const matching = this.file.codeSymbols().filter((symbol) => symbol.name === name);
    return matching.map((symbol) => this.function(symbol));
  }

  functionNames(): string[] {
    return this.file.codeSymbols().map(({ name }) => name);
  }

  readonly functionsInlining = (): never[] => [];
  readonly sourceFiles = (): never[] => [];
  readonly rowsOfLine = (): never[] => [];
  readonly unwindRules = (): undefined => undefined;

  private function(symbol: CodeSymbol): Func {
    return getOrCreate(this.functions, symbol, () => {
      const entry = symbol.start + this.bias;
      const ranges = [{ start: entry, end: symbol.end + this.bias }];
      const scope = { ranges, variables: [], children: [] };
      const traits = { isGo: false, isOptimized: true, isTrampoline: false };
      return { name: symbol.name, entry, ranges, ...traits, rows: () => [], scope: () => scope };
    });
  }
}
