import { SondeError } from '../support/errors.js';
import { ELF_MAGIC, ElfFile } from './elf.js';
import { FileReader } from './file-reader.js';
import { MACH_O_MAGICS, MachOFile } from './mach-o.js';
import type { ObjectFile } from './object-file.js';
import { PE_MAGIC, PeFile } from './pe.js';

/** The slice that macOS runs when it has the choice. */
const NATIVE_CPU = process.arch === 'x64' ? 'amd64' : process.arch;

/** `preferredCpu` chooses between the programs in a universal file. */
export function openObjectFile(path: string, preferredCpu: string = NATIVE_CPU): ObjectFile {
  const reader = new FileReader(path);
  try {
    const magic = reader.read(0, Math.min(reader.size, ELF_MAGIC.length)).toString('hex');
    if (magic === ELF_MAGIC.toString('hex')) return new ElfFile(reader);
    if (MACH_O_MAGICS.includes(magic)) return new MachOFile(reader, preferredCpu);
    if (magic.startsWith(PE_MAGIC)) return new PeFile(reader);
    throw new SondeError(`${path} is not a Go binary: it is not an ELF, Mach-O or PE executable`);
  } catch (error) {
    reader.close();
    throw error;
  }
}
