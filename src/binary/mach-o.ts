import type { Architecture } from '../arch/architecture.js';
import { hex, terminatedString } from '../support/bytes.js';
import { SondeError } from '../support/errors.js';
import type { FileReader } from './file-reader.js';
import { CPU_NAMES, layouts, NAME_SIZE } from './mach-o-layouts.js';
import type { AddressRange, ObjectFile } from './object-file.js';
import { parseTable } from './record-layout.js';
import { type DefinedSymbol, SectionedFile, type StoredSection } from './sectioned-file.js';

const THIN = 'cffaedfe';
const UNIVERSAL = 'cafebabe';
const WIDE_UNIVERSAL = 'cafebabf';
export const MACH_O_MAGICS = [THIN, UNIVERSAL, WIDE_UNIVERSAL];

const LC_SYMTAB = 0x2;
const LC_UNIXTHREAD = 0x5;
const LC_LOAD_DYLIB = 0xc;
const LC_LOAD_DYLINKER = 0xe;
const LC_SEGMENT_64 = 0x19;
const LC_UUID = 0x1b;
const LC_MAIN = 0x80000028;
const LC_DYLD_CHAINED_FIXUPS = 0x80000034;
const VM_PROT_WRITE = 2;
const S_ATTR_PURE_INSTRUCTIONS = 0x80000000;
/** A symbol's type without its visibility. Debugging entries have higher bits set. */
const N_KIND = 0xee;
const N_SECT = 0x0e;
const CHAINED_TARGET_BITS = 36;
const SYSTEM_LIBRARY = /^\/(usr\/lib|System)\//;

/** A program, library or dSYM file of macOS. Of a universal file, it is one CPU's slice. */
export class MachOFile extends SectionedFile implements ObjectFile {
  readonly format = 'mach-o';
  readonly arch: Architecture;
  readonly entryPoint: bigint;
  readonly segments: AddressRange[] = [];
  readonly interpreter?: string;
  readonly uuid?: string;
  protected readonly sections: StoredSection[] = [];
  /** Where the slice starts, which its own offsets count from. */
  private readonly origin: number;
  /** The header's address. */
  private readonly base: bigint;
  private readonly commands: { type: number; bytes: Buffer }[] = [];
  private readonly hasChainedPointers: boolean;

  constructor(file: FileReader, preferredCpu: string) {
    super(file);
    this.origin = findSlice(file, preferredCpu);
    const header = layouts.header.parse(this.read(0, layouts.header.size));
    this.arch = this.architectureNamed(CPU_NAMES[header.cpu], `Mach-O CPU ${hex(header.cpu)}`);

    const table = this.read(layouts.header.size, header.commandsSize);
    for (let at = 0; this.commands.length < header.commandCount; ) {
      const { type, size } = this.recordAt(layouts.command, table, at);
      if (size < layouts.command.size) throw file.damaged();
      this.commands.push({ type, bytes: table.subarray(at, at + size) });
      at += size;
    }
    for (const command of this.commandsOf(LC_SEGMENT_64)) this.addSegment(command);
    this.base = this.segments[0]?.start ?? 0n;
    this.entryPoint = this.findEntryPoint();
    this.interpreter = this.pathsIn(LC_LOAD_DYLINKER)[0];
    this.uuid = this.commandsOf(LC_UUID)[0]?.toString('hex', layouts.command.size);
    this.hasChainedPointers = this.commandsOf(LC_DYLD_CHAINED_FIXUPS).length > 0;
  }

  mayLoadLibraries(): boolean {
    return (
      this.pathsIn(LC_LOAD_DYLIB).some((path) => !SYSTEM_LIBRARY.test(path)) ||
      this.symbolNames().includes('\0_dlopen\0')
    );
  }

  protected spell(name: string): string {
    return `_${name.replaceAll('.', '_')}`.slice(0, NAME_SIZE);
  }

  protected readSymbols(): DefinedSymbol[] {
    const [command] = this.commandsOf(LC_SYMTAB);
    if (!command) return [];
    const { offset, count } = this.recordAt(layouts.symbolTable, command);
    const names = this.symbolNames();
    const table = parseTable(layouts.symbol, this.read(offset, count * layouts.symbol.size));
    return table.flatMap(({ nameOffset, type, section: number, value }) => {
      const section = this.sections[number - 1];
      if (!section || (type & N_KIND) !== N_SECT) return [];
      const name = terminatedString(names, nameOffset).replace(/^_/, '');
      return [{ name, address: value, section }];
    });
  }

  /** Apple's linker keeps the loader's links in the high bits, over an address or an offset. */
  protected override decodePointer(bytes: Buffer): bigint {
    const word = super.decodePointer(bytes);
    if (!this.hasChainedPointers || word === 0n) return word;
    const target = BigInt.asUintN(CHAINED_TARGET_BITS, word);
    return target < this.base ? this.base + target : target;
  }

  private addSegment(command: Buffer): void {
    const segment = this.recordAt(layouts.segment, command);
    // Neither the guard at address zero nor the debug sections can be accessed.
    const isLoaded = segment.protection !== 0 && segment.memorySize > 0n;
    if (isLoaded)
      this.segments.push({ start: segment.address, end: segment.address + segment.memorySize });
    const data = segment.protection & VM_PROT_WRITE ? 'writable' : 'constant';
    for (let index = 0; index < segment.sectionCount; index++) {
      const at = layouts.segment.size + index * layouts.section.size;
      const { address, size, offset, flags } = this.recordAt(layouts.section, command, at);
      const isCode = (flags & S_ATTR_PURE_INSTRUCTIONS) !== 0;
      // Zeroed data is not stored, and a dSYM file only describes the program's sections.
      const isStored = offset !== 0;
      this.sections.push({
        name: terminatedString(command.subarray(at, at + NAME_SIZE)),
        address,
        offset: this.origin + offset,
        size: isStored ? Number(size) : 0,
        memorySize: size,
        content: isLoaded ? (isCode ? 'code' : data) : 'not-loaded',
      });
    }
  }

  private findEntryPoint(): bigint {
    const [main] = this.commandsOf(LC_MAIN);
    if (main) return this.base + this.recordAt(layouts.main, main).offset;
    const [thread] = this.commandsOf(LC_UNIXTHREAD);
    const layout = this.arch.name === 'arm64' ? layouts.arm64Thread : layouts.amd64Thread;
    return thread ? this.recordAt(layout, thread).pc : 0n;
  }

  private symbolNames(): Buffer {
    const [command] = this.commandsOf(LC_SYMTAB);
    const table = command && this.recordAt(layouts.symbolTable, command);
    return table ? this.read(table.namesOffset, table.namesSize) : Buffer.alloc(0);
  }

  private pathsIn(type: number): string[] {
    return this.commandsOf(type).map((command) =>
      terminatedString(command, this.recordAt(layouts.path, command).offset),
    );
  }

  private commandsOf(wanted: number): Buffer[] {
    return this.commands.flatMap(({ type, bytes }) => (type === wanted ? [bytes] : []));
  }

  private read(offset: number, length: number): Buffer {
    return this.file.read(this.origin + offset, length);
  }
}

function findSlice(file: FileReader, preferredCpu: string): number {
  const magicAt = (offset: number): string => file.read(offset, 4).toString('hex');
  if (magicAt(0) === THIN) return 0;
  const layout = magicAt(0) === UNIVERSAL ? layouts.slice : layouts.wideSlice;
  const count = file.read(4, 4).readUInt32BE();
  const slices = parseTable(layout, file.read(8, count * layout.size));
  const known = slices.filter(({ cpu }) => cpu in CPU_NAMES);
  const slice = known.find(({ cpu }) => CPU_NAMES[cpu] === preferredCpu) ?? known[0];
  if (!slice) throw new SondeError(`${file.path} holds no program for amd64 or arm64`);
  if (magicAt(Number(slice.offset)) !== THIN) throw file.damaged();
  return Number(slice.offset);
}
