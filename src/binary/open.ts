import { SondeError } from '../support/errors.js';
import { ELF_MAGIC, ElfFile } from './elf.js';
import { FileReader } from './file-reader.js';
import type { ObjectFile } from './object-file.js';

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
