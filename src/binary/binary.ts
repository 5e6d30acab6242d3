import { type BuildInfo, readBuildInfo } from './build-info.js';
import { buildIdOf, DEFAULT_DEBUG_DIRECTORIES, findDebugFile } from './debug-files.js';
import { Dwarf } from './dwarf.js';
import type { ObjectFile } from './object-file.js';
import { Pclntab } from './pclntab.js';
import { TypeTable } from './type-table.js';

/** An executable or library with its debug information, before it is given an address. */
export class Binary {
  readonly types: TypeTable;

  private constructor(
    readonly file: ObjectFile,
    /** Has the symbols and the debug sections: `file` itself, unless they were split off. */
    readonly symbolFile: ObjectFile,
    readonly dwarf: Dwarf,
    readonly buildId: string | undefined,
    /** Undefined if Go did not build it. */
    readonly buildInfo: BuildInfo | undefined,
    /** Set for a Go binary whose Go code has no DWARF. */
    readonly pclntab: Pclntab | undefined,
  ) {
    this.types = new TypeTable(dwarf, file.arch.pointerSize);
  }

  /** Takes over `file`, and closes it on failure. */
  static async load(
    file: ObjectFile,
    debugDirectories = DEFAULT_DEBUG_DIRECTORIES,
  ): Promise<Binary> {
    let symbolFile = file;
    try {
      symbolFile = (await findDebugFile(file, debugDirectories)) ?? file;
      const buildInfo = await readBuildInfo(file);
      const dwarf = await (buildInfo ? Dwarf.ofGo : Dwarf.ofOtherLanguage)(file, symbolFile);
      const isStripped = buildInfo && !dwarf.units().some(({ isGo }) => isGo);
      return new Binary(
        file,
        symbolFile,
        dwarf,
        await buildIdOf(file),
        buildInfo,
        isStripped ? await Pclntab.find(file) : undefined,
      );
    } catch (error) {
      file.close();
      symbolFile.close();
      throw error;
    }
  }

  close(): void {
    this.file.close();
    this.symbolFile.close();
  }
}
