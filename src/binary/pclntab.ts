// The table that Go's runtime uses for its own tracebacks, and so survives stripping.
// The layouts are those of Go 1.18 and of Go 1.20 onwards (runtime/symtab.go).

import { decodeUnsigned, terminatedString } from '../support/bytes.js';
import { SondeError } from '../support/errors.js';
import type { ObjectFile } from './object-file.js';

const MAGIC_1_18 = 0xfffffff0;
const MAGIC_1_20 = 0xfffffff1;
/** In a PIE build, and in any PE file, the table may be merged with other data. */
const HOMES = ['.gopclntab', '.data.rel.ro.gopclntab', '.data.rel.ro', '.rdata'];
const INLINE_INDEX_TABLE = 2;
const INLINE_TREE_DATA = 3;
const NO_DATA = 0xffffffff;
/** Word positions in `runtime.moduledata`. Go 1.20 put two more words before `gofunc`. */
const MODULE_TEXT = 22;
const MODULE_GOFUNC = 38;

/** A value that holds from `start` to `end`, which count from the function's entry. */
export interface Run {
  readonly start: number;
  readonly end: number;
  readonly value: number;
}

export interface InlinedRecord {
  readonly name: string;
  /** An instruction that has the position of the call. */
  readonly callOffset: number;
}

export class Pclntab {
  readonly functionCount: number;
  private readonly isModern: boolean;
  private readonly quantum: number;
  private readonly tables: Record<'names' | 'units' | 'files' | 'values' | 'functions', number>;
  private readonly text: bigint;
  private readonly functionData: bigint;

  private constructor(
    private readonly file: ObjectFile,
    private readonly bytes: Buffer,
    module: bigint,
  ) {
    const size = file.arch.pointerSize;
    const word = (index: number): number =>
      Number(decodeUnsigned(bytes.subarray(8 + index * size, 8 + (index + 1) * size), file.arch));
    this.isModern = this.uint32(0) === MAGIC_1_20;
    this.quantum = bytes.readUInt8(6);
    this.functionCount = word(0);
    this.tables = {
      names: word(3),
      units: word(4),
      files: word(5),
      values: word(6),
      functions: word(7),
    };
    this.uint32(this.tables.functions + 8 * this.functionCount);
    const moduleWord = (index: number): bigint => file.pointerAt(module + BigInt(index * size));
    this.text = moduleWord(MODULE_TEXT);
    this.functionData = moduleWord(MODULE_GOFUNC + (this.isModern ? 2 : 0));
  }

  static async find(file: ObjectFile): Promise<Pclntab | undefined> {
    const { littleEndian, pointerSize } = file.arch;
    for (const section of HOMES.flatMap((name) => file.section(name) ?? [])) {
      const bytes = await section.read();
      for (let at = 0; at + 8 * pointerSize < bytes.length; at += pointerSize) {
        const magic = littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
        if ((magic !== MAGIC_1_18 && magic !== MAGIC_1_20) || bytes[at + 7] !== pointerSize)
          continue;
        // The module's record starts with a pointer to the table, and says where the code starts.
        const module = file.findPointerTo(section.address + BigInt(at));
        if (module !== undefined) return new Pclntab(file, bytes.subarray(at), module);
      }
    }
    return undefined;
  }

  /** With `functionCount` for an index, the end of the last function. */
  entryOf(index: number): bigint {
    return this.text + BigInt(this.uint32(this.tables.functions + 8 * index));
  }

  nameOf(index: number): string {
    return this.name(this.field(index, 4));
  }

  /** The runtime's mark for special functions. Its numbers change between releases. */
  kindOf(index: number): number {
    return this.bytes[this.recordOf(index) + this.recordSize - 4] ?? 0;
  }

  stackSizes(index: number): Run[] {
    return this.runs(this.field(index, 16));
  }

  /** The values are for `fileName`. */
  files(index: number): Run[] {
    return this.runs(this.field(index, 20));
  }

  fileName(index: number, file: number): string {
    const offset = this.uint32(this.tables.units + 4 * (this.field(index, 32) + file));
    return offset === NO_DATA ? '' : terminatedString(this.bytes, this.tables.files + offset);
  }

  lines(index: number): Run[] {
    return this.runs(this.field(index, 24));
  }

  /** The values are for `inlinedCall`, or -1 in the function's own code. */
  inlineIndexes(index: number): Run[] {
    if (this.field(index, 28) <= INLINE_INDEX_TABLE) return [];
    return this.runs(this.field(index, this.recordSize + 4 * INLINE_INDEX_TABLE));
  }

  inlinedCall(index: number, call: number): InlinedRecord {
    const tree = this.field(
      index,
      this.recordSize + 4 * (this.field(index, 28) + INLINE_TREE_DATA),
    );
    const [size, nameAt] = this.isModern ? [16, 4] : [20, 12];
    const record = this.file.readAt(this.functionData + BigInt(tree + call * size + nameAt), 8);
    return { name: this.name(this.uint32(0, record)), callOffset: this.uint32(4, record) };
  }

  private get recordSize(): number {
    return this.isModern ? 44 : 40;
  }

  private recordOf(index: number): number {
    return this.tables.functions + this.uint32(this.tables.functions + 8 * index + 4);
  }

  private field(index: number, offset: number): number {
    return this.uint32(this.recordOf(index) + offset);
  }

  private name(offset: number): string {
    return terminatedString(this.bytes, this.tables.names + offset);
  }

  /** Pairs of varints: a zigzag change of the value, and the length of code that has it. */
  private runs(offset: number): Run[] {
    const runs: Run[] = [];
    let position = this.tables.values + offset;
    const varint = (): number => {
      let result = 0;
      for (let shift = 0, byte = 0x80; byte & 0x80; shift += 7) {
        byte = this.bytes[position++] ?? 0;
        result |= (byte & 0x7f) << shift;
      }
      return result >>> 0;
    };
    for (let value = -1, end = 0; offset !== 0 && position < this.bytes.length; ) {
      const change = varint();
      if (change === 0 && runs.length > 0) break;
      const start = end;
      value += change & 1 ? ~(change >>> 1) : change >>> 1;
      end += varint() * this.quantum;
      runs.push({ start, end, value });
    }
    return runs;
  }

  private uint32(offset: number, bytes = this.bytes): number {
    if (!(offset >= 0 && offset + 4 <= bytes.length)) {
      throw new SondeError(`the function table of ${this.file.path} is damaged`);
    }
    return this.file.arch.littleEndian ? bytes.readUInt32LE(offset) : bytes.readUInt32BE(offset);
  }
}
