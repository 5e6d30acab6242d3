// Linux's cores, as the kernel, gdb, Delve, qemu and sonde write them.

import type { Architecture } from '../../arch/architecture.js';
import { architectureOfElf } from '../../binary/elf-cpu.js';
import { type ElfSegment, elfLayouts, PF_W } from '../../binary/elf-layouts.js';
import type { FileReader } from '../../binary/file-reader.js';
import { parseTable } from '../../binary/record-layout.js';
import { terminatedString } from '../../support/bytes.js';
import { SondeError } from '../../support/errors.js';
import { loadAddressesIn } from '../auxiliary-vector.js';
import { fatalSignal, parseSignalInfo } from '../signal-info.js';
import type { ThreadId } from '../target.js';
import { readDelveNotes } from './delve-notes.js';
import {
  fieldOf,
  INFO_FROM_END,
  type Note,
  NT_AUXV,
  NT_FILE,
  NT_PRPSINFO,
  NT_SIGINFO,
  parseMappedFiles,
  parseNotes,
  SIGNAL_OFFSET,
  threadIdOffset,
} from './notes.js';
import { linuxRegisterSets, NT_PRSTATUS, unpackRegisters } from './register-sets.js';
import { type Region, type RegisterFile, readUpTo, type Snapshot } from './snapshot.js';

export const ET_CORE = 4;
export const PT_LOAD = 1;
export const PT_NOTE = 4;
/** Stands for a count of segments that is too large, and so is in the first section's header. */
export const MANY_SEGMENTS = 0xffff;
const LONGEST_HEADER = 64;

export function readElfCore(file: FileReader): Snapshot {
  if (file.size < LONGEST_HEADER) throw cutBeforeItsTable(file);
  const arch = architectureOfElf(file.read(0, LONGEST_HEADER), file.path);
  const segments = readSegments(file, arch);
  const notes = segments
    .filter(({ type }) => type === PT_NOTE)
    .flatMap(({ offset, fileSize }) => parseNotes(readUpTo(file, offset, fileSize), arch));
  const contentOf = (wanted: number): Buffer =>
    notes.find(({ type }) => type === wanted)?.content ?? Buffer.alloc(0);
  const info = contentOf(NT_PRPSINFO);
  const delve = readDelveNotes(notes, arch);
  if (delve && delve.system !== 'linux')
    throw new SondeError(
      `${file.path} is Delve's dump of a ${delve.system} process, which only Delve reads`,
    );
  const threads = delve?.threads.size ? delve.threads : threadsIn(notes, arch);
  const { entryPoint = delve?.entryPoint, dynamicLoader } = loadAddressesIn(
    contentOf(NT_AUXV),
    arch,
  );
  const [first = 0] = threads.keys();
  return {
    file,
    format: 'elf',
    arch,
    pid: Number(fieldOf(info, info.length - INFO_FROM_END.pid, 4, arch)) || delve?.pid || first,
    commandLine: terminatedString(info.subarray(-INFO_FROM_END.commandLine)).trim(),
    threads,
    signal:
      parseSignalInfo(contentOf(NT_SIGINFO), arch) ??
      fatalSignal(Number(fieldOf(contentOf(NT_PRSTATUS), SIGNAL_OFFSET, 2, arch))),
    regions: segments.filter(({ type }) => type === PT_LOAD).flatMap(regionsOf),
    mappedFiles: parseMappedFiles(contentOf(NT_FILE), arch),
    loadAddresses: { entryPoint, dynamicLoader },
    fullSize: segments.reduce(
      (size, { offset, fileSize }) =>
        fileSize ? Math.max(size, Number(offset) + Number(fileSize)) : size,
      0,
    ),
  };
}

function readSegments(file: FileReader, arch: Architecture): ElfSegment[] {
  const { pointerSize, littleEndian } = arch;
  const layouts = elfLayouts(pointerSize, littleEndian);
  const header = layouts.header.parse(file.read(0, layouts.header.size));
  if (header.type !== ET_CORE)
    throw new SondeError(`${file.path} is a program, not a core; name the binary first`);
  let count = header.segmentCount;
  if (count === MANY_SEGMENTS) {
    const section = readUpTo(file, header.sectionsOffset, layouts.section.size);
    // That is at the end, and so may have been cut off.
    count = Number(fieldOf(section, 12 + 4 * pointerSize, 4, arch)) || MANY_SEGMENTS;
  }
  const table = readUpTo(file, header.segmentsOffset, count * layouts.segment.size);
  const segments = parseTable(layouts.segment, table);
  if (segments.length === 0) throw cutBeforeItsTable(file);
  return segments;
}

function cutBeforeItsTable({ path }: FileReader): SondeError {
  return new SondeError(
    `${path} is cut short before its table of contents, so none of it can be read; copy it again`,
  );
}

/** The part that was written, and the part that was left out. */
function regionsOf({ address, offset, fileSize, memorySize, flags }: ElfSegment): Region[] {
  const start = BigInt(address);
  const [written, end] = [start + BigInt(fileSize), start + BigInt(memorySize)];
  const isWritable = (flags & PF_W) !== 0;
  return [
    { start, end: written, offset: Number(offset), isWritable },
    { start: written, end, isWritable },
  ];
}

/** A thread's status starts its notes. */
function threadsIn(notes: readonly Note[], arch: Architecture): Map<ThreadId, RegisterFile> {
  const threads = new Map<ThreadId, RegisterFile>();
  const sets = linuxRegisterSets(arch);
  let current: RegisterFile = new Map();
  for (const { type, content } of notes) {
    if (type === NT_PRSTATUS) {
      current = new Map();
      threads.set(Number(fieldOf(content, threadIdOffset(arch), 4, arch)), current);
    }
    const set = sets.find((candidate) => candidate.type === type);
    if (set) unpackRegisters(arch, set.slots, content, current);
  }
  return threads;
}
