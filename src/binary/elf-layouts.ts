import { getOrCreate } from '../support/collections.js';
import { type Fields, type RecordLayout, recordLayout, type Word } from './record-layout.js';

export interface ElfHeader {
  type: number;
  entry: Word;
  segmentsOffset: Word;
  sectionsOffset: Word;
  segmentCount: number;
  sectionCount: number;
  namesSection: number;
}

export interface ElfSegment {
  type: number;
  flags: number;
  offset: Word;
  address: Word;
  fileSize: Word;
  memorySize: Word;
  alignment: Word;
}

/** In a segment's flags. */
export const PF_W = 2;

export interface ElfSection {
  nameOffset: number;
  type: number;
  flags: Word;
  address: Word;
  offset: Word;
  size: Word;
  link: number;
}

export interface ElfSymbol {
  nameOffset: number;
  info: number;
  section: number;
  value: Word;
  size: Word;
}

export interface ElfLayouts {
  readonly header: RecordLayout<ElfHeader>;
  readonly segment: RecordLayout<ElfSegment>;
  readonly section: RecordLayout<ElfSection>;
  readonly symbol: RecordLayout<ElfSymbol>;
  readonly relocation: RecordLayout<{ address: Word; addend: Word }>;
  readonly compression: RecordLayout<{ type: number; size: Word }>;
}

const layouts = new Map<string, ElfLayouts>();

export function elfLayouts(word: number, littleEndian: boolean): ElfLayouts {
  const record = <T>(...fields: Fields): RecordLayout<T> => recordLayout(littleEndian, fields);
  // The 64-bit records reorder some fields to keep them aligned.
  const wideOnly = (...fields: Fields): Fields => (word === 8 ? fields : []);
  const narrowOnly = (...fields: Fields): Fields => (word === 4 ? fields : []);
  // biome-ignore format: a record a line or two reads best
  return getOrCreate(layouts, `${word} ${littleEndian}`, () => ({
    header: record(16, ['type', 2], 6, ['entry', word], ['segmentsOffset', word],
      ['sectionsOffset', word], 8, ['segmentCount', 2], 2, ['sectionCount', 2], ['namesSection', 2]),
    segment: record(['type', 4], ...wideOnly(['flags', 4]), ['offset', word], ['address', word], word,
      ['fileSize', word], ['memorySize', word], ...narrowOnly(['flags', 4]), ['alignment', word]),
    section: record(['nameOffset', 4], ['type', 4], ['flags', word], ['address', word],
      ['offset', word], ['size', word], ['link', 4], 4 + 2 * word),
    symbol: record(['nameOffset', 4], ...narrowOnly(['value', 4], ['size', 4]), ['info', 1], 1,
      ['section', 2], ...wideOnly(['value', 8], ['size', 8])),
    relocation: record(['address', word], word, ['addend', word]),
    compression: record(['type', 4], ...wideOnly(4), ['size', word], word),
  }));
}
