import { SondeError } from '../support/errors.js';
import { type BuildInfo, readBuildInfo } from './build-info.js';
import { Dwarf } from './dwarf.js';
import { ELF_MAGIC, ElfFile } from './elf.js';
import { FileReader } from './file-reader.js';
import type { ObjectFile } from './object-file.js';
import { TypeTable } from './type-table.js';

export function openObjectFile(path: string): ObjectFile {
  const reader = new FileReader(path);
  try {
    const magic = reader.read(0, Math.min(reader.size, ELF_MAGIC.length));
    if (magic.equals(ELF_MAGIC)) return new ElfFile(reader);
    throw new SondeError(`${path} is not a Go binary: it is not an ELF executable`);
  } catch (error) {
    reader.close();
    throw error;
  }
}

/** An executable or library with its debug information, before it is given an address. */
export class Binary {
  readonly types: TypeTable;

  private constructor(
    readonly file: ObjectFile,
    readonly dwarf: Dwarf,
    /** Undefined if Go did not build it. */
    readonly buildInfo: BuildInfo | undefined,
  ) {
    this.types = new TypeTable(dwarf, file.arch.pointerSize);
  }

  /** Takes over `file`, and closes it on failure. */
  static async load(file: ObjectFile): Promise<Binary> {
    try {
      const [dwarf, buildInfo] = await Promise.all([Dwarf.load(file), readBuildInfo(file)]);
      return new Binary(file, dwarf, buildInfo);
    } catch (error) {
      file.close();
      throw error;
    }
  }

  close(): void {
    this.file.close();
  }
}
