import type { Architecture } from '../arch/architecture.js';
import { alignUp, decodeUnsigned, encodeInteger, hex, terminatedString } from '../support/bytes.js';
import { compareBigInts, lazy } from '../support/collections.js';
import { SondeError } from '../support/errors.js';
import { architectureOfElf, ELF_CPU_SIZE } from './elf-cpu.js';
import {
  type ElfLayouts,
  type ElfSection,
  type ElfSegment,
  elfLayouts,
  PF_W,
} from './elf-layouts.js';
import type { FileReader } from './file-reader.js';
import { compressedIfMarked, type StoredBytes, storedSection } from './inflate.js';
import type { CodeSymbol, ObjectFile, Section, Segment } from './object-file.js';
import { parseTable, type RecordLayout, type Word } from './record-layout.js';

export const ELF_MAGIC = Buffer.from('\x7fELF', 'latin1');

const PT_LOAD = 1;
const PT_INTERP = 3;
const PT_TLS = 7;
const SHT_RELA = 4;
const SHT_NOBITS = 8;
const SHF_WRITE = 1n;
const SHF_COMPRESSED = 0x800n;
const ELFCOMPRESS_ZLIB = 1;
const STT_FUNC = 2;
/** Matches a name in `.dynstr`. */
const LOADS_MORE = /^(dlopen|lib(?!(c|m|dl|pthread|resolv|gcc_s)\.so).*\.so[.\d]*)$/;

export class ElfFile implements ObjectFile {
  readonly format = 'elf';
  readonly path: string;
  readonly arch: Architecture;
  readonly entryPoint: bigint;
  readonly segments: readonly Segment[];
  readonly interpreter?: string;
  readonly threadLocalSize?: bigint;
  private readonly loadable: readonly ElfSegment[];
  private readonly layouts: ElfLayouts;
  private readonly sections: readonly ElfSection[];
  private readonly sectionsByName: ReadonlyMap<string, ElfSection>;

  constructor(private readonly file: FileReader) {
    this.path = file.path;
    this.arch = architectureOfElf(file.read(0, ELF_CPU_SIZE), file.path);
    this.layouts = elfLayouts(this.arch.pointerSize, this.arch.littleEndian);
    const header = this.layouts.header.parse(file.read(0, this.layouts.header.size));
    this.entryPoint = BigInt(header.entry);

    const segments = this.readTable(
      this.layouts.segment,
      header.segmentsOffset,
      header.segmentCount,
    );
    const ofType = (type: number): ElfSegment[] => segments.filter((found) => found.type === type);
    this.loadable = ofType(PT_LOAD);
    this.segments = this.loadable.map(({ address, memorySize, flags }) => ({
      start: BigInt(address),
      end: BigInt(address) + BigInt(memorySize),
      isConstant: !(flags & PF_W),
    }));
    const [loader] = ofType(PT_INTERP);
    const [threadLocal] = ofType(PT_TLS);
    // In a separate debug file the segments are described but empty.
    if (loader?.fileSize) {
      this.interpreter = terminatedString(
        file.read(Number(loader.offset), Number(loader.fileSize)),
      );
    }
    if (threadLocal) {
      this.threadLocalSize = alignUp(BigInt(threadLocal.memorySize), BigInt(threadLocal.alignment));
    }

    this.sections = this.readTable(
      this.layouts.section,
      header.sectionsOffset,
      header.sectionCount,
    );
    const names = this.contentOf(this.sections[header.namesSection]);
    this.sectionsByName = new Map(
      this.sections
        .filter(({ type }) => type !== SHT_NOBITS)
        .map((section) => [terminatedString(names, section.nameOffset), section]),
    );
  }

  section(name: string): Section | undefined {
    const plain = this.sectionsByName.get(name);
    const found = plain ?? this.sectionsByName.get(name.replace(/^\.debug_/, '.zdebug_'));
    if (!found) return undefined;
    const label = `${name} of ${this.path}`;
    return storedSection(BigInt(found.address), label, () => {
      const bytes = this.contentOf(found);
      if (!plain) return compressedIfMarked(bytes);
      return BigInt(found.flags) & SHF_COMPRESSED ? this.compressed(bytes, label) : { bytes };
    });
  }

  mayLoadLibraries(): boolean {
    const names = this.contentOf(this.sectionsByName.get('.dynstr')).toString().split('\0');
    return names.some((name) => LOADS_MORE.test(name));
  }

  readAt(address: bigint, length: number): Buffer {
    for (const segment of this.loadable) {
      const within = Number(address - BigInt(segment.address));
      if (within >= 0 && within + length <= segment.fileSize)
        return this.file.read(Number(segment.offset) + within, length);
    }
    throw new SondeError(`${this.path} has no data at ${hex(address)}`);
  }

  pointerAt(address: bigint): bigint {
    return (
      this.relocations().get(address) ??
      decodeUnsigned(this.readAt(address, this.arch.pointerSize), this.arch)
    );
  }

  findPointerTo(target: bigint): bigint | undefined {
    for (const [address, value] of this.relocations()) if (value === target) return address;
    const encoded = encodeInteger(target, this.arch.pointerSize, this.arch);
    for (const section of this.sectionsByName.values()) {
      const at = BigInt(section.flags) & SHF_WRITE ? this.contentOf(section).indexOf(encoded) : -1;
      if (at >= 0) return BigInt(section.address) + BigInt(at);
    }
    return undefined;
  }

  symbolValue(name: string): bigint | undefined {
    // Searching the names first spares decoding every symbol. A name may end a longer one.
    const { table, names } = this.symbolTable();
    const nameOffsets = new Set<number>();
    for (let at = names.indexOf(`${name}\0`); at >= 0; at = names.indexOf(`${name}\0`, at + 1)) {
      nameOffsets.add(at);
    }
    const layout = this.layouts.symbol;
    for (let at = 0; nameOffsets.size > 0 && at + layout.size <= table.length; at += layout.size) {
      const nameOffset = this.arch.littleEndian ? table.readUInt32LE(at) : table.readUInt32BE(at);
      const symbol = nameOffsets.has(nameOffset) && layout.parse(table.subarray(at));
      if (symbol && symbol.section !== 0) return BigInt(symbol.value);
    }
    return undefined;
  }

  readonly codeSymbols = lazy((): CodeSymbol[] => {
    const { table, names } = this.symbolTable();
    return parseTable(this.layouts.symbol, table)
      .filter(({ info, section, size }) => (info & 0xf) === STT_FUNC && section !== 0 && size > 0)
      .map(({ nameOffset, value, size }) => ({
        name: terminatedString(names, nameOffset),
        start: BigInt(value),
        end: BigInt(value) + BigInt(size),
      }))
      .sort((left, right) => compareBigInts(left.start, right.start));
  });

  close(): void {
    this.file.close();
  }

  /** In a position-independent file, the loader fills in pointers from these addends. */
  private readonly relocations = lazy(() => {
    const tables = this.sections.filter(({ type }) => type === SHT_RELA);
    const entries = tables.flatMap((table) =>
      parseTable(this.layouts.relocation, this.contentOf(table)),
    );
    return new Map(entries.map(({ address, addend }) => [BigInt(address), BigInt(addend)]));
  });

  private readonly symbolTable = lazy(() => {
    const section = this.sectionsByName.get('.symtab') ?? this.sectionsByName.get('.dynsym');
    const names = section && this.sections[section.link];
    return { table: this.contentOf(section), names: this.contentOf(names) };
  });

  private readTable<T>(layout: RecordLayout<T>, offset: Word, count: number): T[] {
    return parseTable(layout, this.file.read(Number(offset), count * layout.size));
  }

  private contentOf(section: ElfSection | undefined): Buffer {
    return section ? this.file.read(Number(section.offset), Number(section.size)) : Buffer.alloc(0);
  }

  private compressed(bytes: Buffer, label: string): StoredBytes {
    const layout = this.layouts.compression;
    const header = bytes.length >= layout.size ? layout.parse(bytes) : undefined;
    if (header?.type !== ELFCOMPRESS_ZLIB) {
      throw new SondeError(
        `${label} is compressed with something other than zlib; ` +
          'undo that with "objcopy --decompress-debug-sections"',
      );
    }
    return { bytes: bytes.subarray(layout.size), inflatedSize: Number(header.size) };
  }
}
