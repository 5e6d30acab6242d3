import type { Architecture } from '../arch/architecture.js';
import { hex, terminatedString } from '../support/bytes.js';
import { lazy } from '../support/collections.js';
import { SondeError } from '../support/errors.js';
import type { FileReader } from './file-reader.js';
import type { ObjectFile, Segment } from './object-file.js';
import { recordLayout, type Word } from './record-layout.js';
import { type DefinedSymbol, SectionedFile, type StoredSection } from './sectioned-file.js';

export const PE_MAGIC = '4d5a';

const HEADER_POINTER = 0x3c;
const SIGNATURE = 0x4550;
const NAME_SIZE = 8;
const SCN_CODE = 0x20;
const SCN_DISCARDABLE = 0x02000000;
const SCN_WRITE = 0x80000000;
const CPU_NAMES: Readonly<Record<number, string>> = {
  332: '386',
  452: 'arm',
  34404: 'amd64',
  43620: 'arm64',
};

type Numbers<Name extends string> = Record<Name, number>;
type ImageHeader = { entry: number; base: Word };

// biome-ignore format: a record a line or two reads best
const layouts = {
  header: recordLayout<Numbers<'signature' | 'cpu' | 'sectionCount' | 'symbolsOffset' | 'symbolCount' | 'imageSize'>>(true,
    [['signature', 4], ['cpu', 2], ['sectionCount', 2], 4, ['symbolsOffset', 4], ['symbolCount', 4], ['imageSize', 2], 2]),
  narrowImage: recordLayout<ImageHeader>(true, [16, ['entry', 4], 8, ['base', 4]]),
  wideImage: recordLayout<ImageHeader>(true, [16, ['entry', 4], 4, ['base', 8]]),
  section: recordLayout<Numbers<'memorySize' | 'address' | 'fileSize' | 'offset' | 'flags'>>(true,
    [NAME_SIZE, ['memorySize', 4], ['address', 4], ['fileSize', 4], ['offset', 4], 12, ['flags', 4]]),
  symbol: recordLayout<Numbers<'shortName' | 'nameOffset' | 'value' | 'section' | 'extraRecords'>>(true,
    [['shortName', 4], ['nameOffset', 4], ['value', 4], ['section', 2], 3, ['extraRecords', 1]]),
};

/** A program or library of Windows. */
export class PeFile extends SectionedFile implements ObjectFile {
  readonly format = 'pe';
  readonly arch: Architecture;
  readonly entryPoint: bigint;
  readonly segments: readonly Segment[];
  protected readonly sections: readonly StoredSection[];
  private readonly symbolTable: { readonly offset: number; readonly size: number };

  /** The names that are too long for their records. They follow the symbols, after their size. */
  private readonly longNames = lazy((): Buffer => {
    const { offset, size } = this.symbolTable;
    if (offset === 0) return Buffer.alloc(0);
    return this.file.read(offset + size, this.file.read(offset + size, 4).readUInt32LE());
  });

  constructor(file: FileReader) {
    super(file);
    const start = file.read(HEADER_POINTER, 4).readUInt32LE();
    const header = layouts.header.parse(file.read(start, layouts.header.size));
    if (header.signature !== SIGNATURE)
      throw new SondeError(`${this.path} is not a Go binary: it has no PE header`);
    this.arch = this.architectureNamed(CPU_NAMES[header.cpu], `PE machine ${hex(header.cpu)}`);
    this.symbolTable = {
      offset: header.symbolsOffset,
      size: header.symbolCount * layouts.symbol.size,
    };

    const rest = file.read(
      start + layouts.header.size,
      header.imageSize + header.sectionCount * layouts.section.size,
    );
    const layout = this.arch.pointerSize === 8 ? layouts.wideImage : layouts.narrowImage;
    const image = this.recordAt(layout, rest);
    this.entryPoint = BigInt(image.base) + BigInt(image.entry);
    this.sections = Array.from({ length: header.sectionCount }, (_, index) =>
      this.parseSection(
        rest.subarray(header.imageSize + index * layouts.section.size),
        BigInt(image.base),
      ),
    );
    this.segments = this.sections
      .filter(({ content }) => content !== 'not-loaded')
      .map(({ address, memorySize, content }) => ({
        start: address,
        end: address + memorySize,
        // The loader relocates the pointers in constant data.
        isConstant: content === 'code',
      }));
  }

  /** Go's runtime itself opens libraries on Windows. */
  mayLoadLibraries(): boolean {
    return true;
  }

  protected spell(name: string): string {
    return name;
  }

  protected readSymbols(): DefinedSymbol[] {
    const table = this.file.read(this.symbolTable.offset, this.symbolTable.size);
    const symbols: DefinedSymbol[] = [];
    for (let at = 0; at < table.length; ) {
      const record = this.recordAt(layouts.symbol, table, at);
      const section = this.sections[record.section - 1];
      const name = record.shortName
        ? terminatedString(table.subarray(at, at + NAME_SIZE))
        : terminatedString(this.longNames(), record.nameOffset);
      if (section) symbols.push({ name, address: section.address + BigInt(record.value), section });
      at += (1 + record.extraRecords) * layouts.symbol.size;
    }
    return symbols;
  }

  private parseSection(bytes: Buffer, base: bigint): StoredSection {
    const { address, memorySize, fileSize, offset, flags } = layouts.section.parse(bytes);
    const name = terminatedString(bytes.subarray(0, NAME_SIZE));
    const data = flags & SCN_WRITE ? 'writable' : 'constant';
    return {
      name: /^\/\d+$/.test(name) ? terminatedString(this.longNames(), Number(name.slice(1))) : name,
      address: base + BigInt(address),
      offset,
      // In the file it is padded.
      size: Math.min(fileSize, memorySize),
      memorySize: BigInt(memorySize),
      content: flags & SCN_DISCARDABLE ? 'not-loaded' : flags & SCN_CODE ? 'code' : data,
    };
  }
}
