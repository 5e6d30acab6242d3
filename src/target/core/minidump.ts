// Windows' minidumps, as `minidumpapiset.h` lays them out.

import { amd64 } from '../../arch/amd64.js';
import type { FileReader } from '../../binary/file-reader.js';
import { parseTable, type RecordLayout, recordLayout } from '../../binary/record-layout.js';
import { hex } from '../../support/bytes.js';
import { SondeError } from '../../support/errors.js';
import type { FatalSignal } from '../target.js';
import { fieldOf } from './notes.js';
import { fxsave, row, unpackRegisters } from './register-sets.js';
import {
  type MappedFile,
  type Region,
  type RegisterFile,
  readUpTo,
  type Snapshot,
} from './snapshot.js';

export const MINIDUMP_MAGIC = 'MDMP';

const STREAMS = { threads: 3, modules: 4, memory: 5, exception: 6, system: 7, all: 9, misc: 15 };
/** Far above what a real dump has. They keep a damaged one from being read for minutes. */
const LIMITS = { streams: 1 << 10, listSize: 1 << 22, pathSize: 1 << 11 };
const CONTEXT_SIZE = 1232;
const PROCESSOR_AMD64 = 9n;
const ACCESS_VIOLATION = 0xc0000005;
const EXCEPTIONS = new Map([
  [ACCESS_VIOLATION, 'access violation'],
  [0x80000003, 'breakpoint'],
  [0xc000001d, 'illegal instruction'],
  [0xc0000094, 'integer division by zero'],
  [0xc00000fd, 'stack overflow'],
  [0xc0000409, 'fail fast'],
]);

const CONTEXT = [
  ...row(0x38, 2, 'cs ds es fs gs ss'),
  ...row(0x44, 4, 'eflags'),
  ...row(0x78, 8, 'rax rcx rdx rbx rsp rbp rsi rdi r8-15 rip'),
  ...fxsave(0x100),
];

/** Where something is in the file. */
type Place = { size: number; offset: number };
type Range = Place & { start: bigint };
type Context = { thread: number; contextSize: number; contextOffset: number };

// biome-ignore format: a record a line or two reads best
const layouts = {
  stream: recordLayout<Place & { type: number }>(true, [['type', 4], ['size', 4], ['offset', 4]]),
  thread: recordLayout<Context & Range>(true,
    [['thread', 4], 20, ['start', 8], ['size', 4], ['offset', 4], ['contextSize', 4], ['contextOffset', 4]]),
  module: recordLayout<Range>(true, [['start', 8], ['size', 4], 8, ['offset', 4], 84]),
  range: recordLayout<Range>(true, [['start', 8], ['size', 4], ['offset', 4]]),
  longRange: recordLayout<{ start: bigint; size: bigint }>(true, [['start', 8], ['size', 8]]),
  exception: recordLayout<Context & { code: number; address: bigint }>(true,
    [['thread', 4], 4, ['code', 4], 36, ['address', 8], 104, ['contextSize', 4], ['contextOffset', 4]]),
};

export function readMinidump(file: FileReader): Snapshot {
  const header = readUpTo(file, 0, 16);
  const directorySize =
    Math.min(Number(fieldOf(header, 8, 4, amd64)), LIMITS.streams) * layouts.stream.size;
  const directory = readUpTo(file, fieldOf(header, 12, 4, amd64), directorySize);
  const streams = parseTable(layouts.stream, directory);
  const contentOf = (name: keyof typeof STREAMS): Buffer => {
    const { offset = 0, size = 0 } = streams.find(({ type }) => type === STREAMS[name]) ?? {};
    return readUpTo(file, offset, Math.min(size, LIMITS.listSize));
  };
  const listIn = <T>(name: keyof typeof STREAMS, layout: RecordLayout<T>): T[] => {
    const content = contentOf(name);
    const count = Number(fieldOf(content, 0, 4, amd64));
    return parseTable(layout, content.subarray(4, 4 + count * layout.size));
  };
  checkProcessor(contentOf('system'), file.path);

  const listed = listIn('threads', layouts.thread);
  const [exception] = parseTable(layouts.exception, contentOf('exception'));
  const threads = new Map<number, RegisterFile>();
  // The list has the thread that was struck as it waits for the dump, and not as it was struck.
  for (const context of exception ? [exception, ...listed] : listed) {
    const registers: RegisterFile = new Map();
    const bytes = readUpTo(
      file,
      context.contextOffset,
      Math.min(context.contextSize, CONTEXT_SIZE),
    );
    unpackRegisters(amd64, CONTEXT, bytes, registers);
    if (registers.has(amd64.pc) && !threads.has(context.thread))
      threads.set(context.thread, registers);
  }
  const ranges = [...listIn('memory', layouts.range), ...listed].filter(({ offset }) => offset);
  const regions = [...ranges, ...longRangesIn(contentOf('all'))];
  const mappedFiles = listIn('modules', layouts.module).map((module) => moduleOf(file, module));
  return {
    file,
    format: 'pe',
    arch: amd64,
    pid: Number(fieldOf(contentOf('misc'), 8, 4, amd64)),
    commandLine: mappedFiles[0]?.path ?? '',
    threads,
    signal: exception && signalOf(exception.code, exception.address),
    regions: regions.map(regionOf),
    mappedFiles,
    loadAddresses: {},
    hasOnlyStacks: !streams.some(({ type }) => type === STREAMS.all),
    fullSize: [...streams, ...regions].reduce(
      (most, { offset, size }) => Math.max(most, offset + size),
      0,
    ),
  };
}

function checkProcessor(system: Buffer, path: string): void {
  if (system.length === 0)
    throw new SondeError(`${path} is cut short before it names its CPU; copy it again`);
  if (fieldOf(system, 0, 2, amd64) !== PROCESSOR_AMD64)
    throw new SondeError(`${path} is not of an amd64 process, and sonde reads no other minidump`);
}

/** A full dump's memory is in one piece, in the order of this list. */
function longRangesIn(content: Buffer): Range[] {
  let end = Number(fieldOf(content, 8, 8, amd64));
  const length = Number(fieldOf(content, 0, 8, amd64)) * layouts.longRange.size;
  return parseTable(layouts.longRange, content.subarray(16, 16 + length)).map(({ start, size }) => {
    end += Number(size);
    return { start, size: Number(size), offset: end - Number(size) };
  });
}

function regionOf({ start, size, offset }: Range): Region {
  return { start, end: start + BigInt(size), offset, isWritable: true };
}

function moduleOf(file: FileReader, { start, size, offset }: Range): MappedFile {
  const length = Math.min(Number(fieldOf(readUpTo(file, offset, 4), 0, 4, amd64)), LIMITS.pathSize);
  const path = readUpTo(file, offset + 4, length).toString('utf16le');
  return { path, start, end: start + BigInt(size), offset: 0n };
}

function signalOf(code: number, address: bigint): FatalSignal {
  return {
    name: `exception ${hex(code)}`,
    meaning: EXCEPTIONS.get(code) ?? 'not handled',
    address: code === ACCESS_VIOLATION ? address : undefined,
  };
}
