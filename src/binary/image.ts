import type { Binary } from './binary.js';
import type { CodeTable, VariableEntry } from './code.js';
import { DwarfCode } from './dwarf-code.js';
import { addressOfPieces, type LocationContext, resolveLocation } from './locations.js';
import { containsAddress } from './object-file.js';
import { PclntabCode } from './pclntab-code.js';
import { SymbolCode } from './symbol-code.js';

/** A binary at its place in a process. */
export class Image {
  /** Best first. */
  readonly tables: readonly CodeTable[];
  /** The tables that names are looked up in; the rest only put a name to an address. */
  readonly namingTables: readonly CodeTable[];
  private readonly dwarfCode: DwarfCode;

  constructor(
    readonly binary: Binary,
    readonly bias: bigint,
    /** As the process knows it. */
    readonly path: string = binary.file.path,
  ) {
    this.dwarfCode = new DwarfCode(binary, bias);
    const { pclntab, symbolFile, file } = binary;
    const described = [
      this.dwarfCode,
      ...(pclntab ? [new PclntabCode(pclntab, file.arch, bias)] : []),
    ];
    this.tables = [...described, new SymbolCode(symbolFile, bias)];
    this.namingTables = pclntab || symbolFile.section('.debug_info') ? described : this.tables;
  }

  contains(address: bigint): boolean {
    return containsAddress(this.binary.file.segments, address - this.bias);
  }

  variableNamed(table: 'globals' | 'constants', name: string): VariableEntry | undefined {
    const [offset] = this.binary.dwarf.find(table, name);
    return offset === undefined ? undefined : this.dwarfCode.variable(offset);
  }

  globalsMatching(accepts: (name: string) => boolean): VariableEntry[] {
    const { dwarf } = this.binary;
    const offsets = dwarf.offsets('globals');
    return dwarf
      .names('globals')
      .flatMap((name, index) =>
        accepts(name) ? [this.dwarfCode.variable(offsets[index] ?? 0)] : [],
      );
  }

  /** Runs the expression of an unwind rule, with `initial` on its stack. */
  async evaluateRule(
    code: readonly number[],
    initial: bigint | undefined,
    context: LocationContext,
  ): Promise<bigint> {
    const bytes = Uint8Array.from(code);
    const pieces = await resolveLocation(
      (answers) => this.binary.dwarf.record((decoder) => decoder.evaluate(bytes, initial, answers)),
      context,
    );
    return addressOfPieces(pieces, context);
  }
}
