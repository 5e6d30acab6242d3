import type { Architecture } from '../arch/architecture.js';
import { architectures } from '../arch/architectures.js';
import { decodeUnsigned, hex } from '../support/bytes.js';
import { compareBigInts, lazy } from '../support/collections.js';
import { SondeError } from '../support/errors.js';
import type { FileReader } from './file-reader.js';
import { compressedIfMarked, storedSection } from './inflate.js';
import type { CodeSymbol, Section } from './object-file.js';
import type { RecordLayout } from './record-layout.js';

export interface StoredSection {
  readonly name: string;
  readonly address: bigint;
  readonly offset: number;
  /** Of the part that the file holds. */
  readonly size: number;
  readonly memorySize: bigint;
  readonly content: 'code' | 'writable' | 'constant' | 'not-loaded';
}

export interface DefinedSymbol {
  readonly name: string;
  readonly address: bigint;
  readonly section: StoredSection;
}

/** Linkers' marks, which share an address with a function or lie between two. */
const MARKER = /^(runtime\.e?text|go[:.](buildid|textfips(start|end))|_mh_\w+_header|\..*)$/;

/** What Mach-O and PE have in common: data is found by section, and symbols have no size. */
export abstract class SectionedFile {
  readonly path: string;
  abstract readonly arch: Architecture;
  protected abstract readonly sections: readonly StoredSection[];
  private readonly symbols = lazy(() => this.readSymbols());

  constructor(protected readonly file: FileReader) {
    this.path = file.path;
  }

  /** How the format spells the name of an ELF section. */
  protected abstract spell(name: string): string;
  protected abstract readSymbols(): DefinedSymbol[];

  section(name: string): Section | undefined {
    const named = (wanted: string): StoredSection | undefined =>
      this.sections.find((section) => section.size > 0 && section.name === this.spell(wanted));
    const plain = named(name);
    const found = plain ?? named(name.replace(/^\.debug_/, '.zdebug_'));
    if (!found) return undefined;
    return storedSection(found.address, `${found.name} of ${this.path}`, () => {
      const bytes = this.file.read(found.offset, found.size);
      return plain ? { bytes } : compressedIfMarked(bytes);
    });
  }

  readAt(address: bigint, length: number): Buffer {
    for (const section of this.sections) {
      const within = Number(address - section.address);
      if (section.content !== 'not-loaded' && within >= 0 && within + length <= section.size)
        return this.file.read(section.offset + within, length);
    }
    throw new SondeError(`${this.path} has no data at ${hex(address)}`);
  }

  pointerAt(address: bigint): bigint {
    return this.decodePointer(this.readAt(address, this.arch.pointerSize));
  }

  findPointerTo(target: bigint): bigint | undefined {
    const step = this.arch.pointerSize;
    // However a pointer is encoded, it keeps these bits: an image is aligned to a page.
    const lowBits = Number(target & 0xfffn);
    for (const { content, address, offset, size } of this.sections) {
      if (content !== 'writable') continue;
      const bytes = this.file.read(offset, size);
      for (let at = 0; at + step <= size; at += step) {
        if ((bytes.readUInt16LE(at) & 0xfff) !== lowBits) continue;
        if (this.decodePointer(bytes.subarray(at, at + step)) === target)
          return address + BigInt(at);
      }
    }
    return undefined;
  }

  symbolValue(name: string): bigint | undefined {
    return this.symbols().find((symbol) => symbol.name === name)?.address;
  }

  /** Each reaches to the next one, or to the end of its section. */
  readonly codeSymbols = lazy((): CodeSymbol[] => {
    const descending = this.symbols()
      .filter(({ section, name }) => section.content === 'code' && !MARKER.test(name))
      .sort((left, right) => compareBigInts(right.address, left.address));
    let above: CodeSymbol | undefined;
    const sized = descending.map(({ name, address: start, section }) => {
      const limit = section.address + section.memorySize;
      const next = above?.start === start ? above.end : above?.start;
      above = { name, start, end: next !== undefined && next < limit ? next : limit };
      return above;
    });
    return sized.reverse();
  });

  close(): void {
    this.file.close();
  }

  protected decodePointer(bytes: Buffer): bigint {
    return decodeUnsigned(bytes, this.arch);
  }

  protected recordAt<T>(layout: RecordLayout<T>, bytes: Buffer, at = 0): T {
    if (at + layout.size > bytes.length) throw this.file.damaged();
    return layout.parse(bytes.subarray(at));
  }

  /** `code` is what the header says, for when the CPU has no `name`. */
  protected architectureNamed(name: string | undefined, code: string): Architecture {
    const found = architectures.find((arch) => arch.name === name);
    if (found) return found;
    throw new SondeError(`${this.path} is for a CPU that sonde does not know (${name ?? code})`);
  }
}
