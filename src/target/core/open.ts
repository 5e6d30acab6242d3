import { ELF_MAGIC } from '../../binary/elf.js';
import { FileReader } from '../../binary/file-reader.js';
import { SondeError } from '../../support/errors.js';
import { ET_CORE, readElfCore } from './elf-core.js';
import { MINIDUMP_MAGIC, readMinidump } from './minidump.js';
import { fieldOf } from './notes.js';
import { readUpTo, type Snapshot } from './snapshot.js';

/** What systemd and others keep cores in, by its first bytes. */
const UNPACKERS = { '28b52ffd': 'unzstd', '04224d18': 'unlz4', fd377a58: 'unxz', '1f8b': 'gunzip' };

export function openSnapshot(path: string): Snapshot {
  const file = new FileReader(path);
  try {
    const magic = readUpTo(file, 0, 4);
    if (magic.equals(ELF_MAGIC)) return readElfCore(file);
    if (magic.toString('latin1') === MINIDUMP_MAGIC) return readMinidump(file);
    if (file.size === 0)
      throw new SondeError(`${path} is empty; "ulimit -c unlimited" lets a core be written`);
    const [, unpacker] =
      Object.entries(UNPACKERS).find(([start]) => magic.toString('hex').startsWith(start)) ?? [];
    throw new SondeError(
      unpacker
        ? `${path} is compressed; unpack it with ${unpacker} first`
        : `${path} is not a core: it is neither an ELF file nor a Windows minidump`,
    );
  } catch (error) {
    file.close();
    throw error;
  }
}

/** Whole or not. It throws if the file cannot be opened. */
export function isCoreFile(path: string): boolean {
  const file = new FileReader(path);
  const start = readUpTo(file, 0, 18);
  file.close();
  if (start.toString('latin1').startsWith(MINIDUMP_MAGIC)) return true;
  const type = fieldOf(start, 16, 2, { pointerSize: 8, littleEndian: start[5] === 1 });
  return start.subarray(0, 4).equals(ELF_MAGIC) && Number(type) === ET_CORE;
}
