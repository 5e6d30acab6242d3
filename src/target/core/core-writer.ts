// Writes a process as Linux would write its core, so that other debuggers can read it too.

import type { FileHandle } from 'node:fs/promises';
import { posix } from 'node:path';
import type { Architecture } from '../../arch/architecture.js';
import { ELF_MAGIC } from '../../binary/elf.js';
import { elfLayouts } from '../../binary/elf-layouts.js';
import { pageSizeIn } from '../auxiliary-vector.js';
import type { Registers } from '../registers.js';
import type { Mapping, ThreadId } from '../target.js';
import { ET_CORE, MANY_SEGMENTS, PT_LOAD, PT_NOTE } from './elf-core.js';
import {
  encodeMappedFiles,
  encodeNote,
  INFO_FROM_END,
  NT_AUXV,
  NT_FILE,
  NT_PRPSINFO,
  pack,
  threadIdOffset,
} from './notes.js';
import { linuxRegisterSets, NT_PRSTATUS, packRegisters } from './register-sets.js';

export interface ProcessFacts {
  readonly arch: Architecture;
  readonly pid: number;
  readonly commandLine: string;
  readonly auxiliaryVector: Buffer;
  /** Debuggers open on the first. */
  readonly threads: readonly (readonly [ThreadId, Registers])[];
  readonly mappings: readonly Mapping[];
}

interface Segment {
  readonly type: number;
  readonly flags: number;
  readonly offset: number;
  readonly address: bigint;
  size: number;
}

/** The smallest page, and the usual block of a file system. */
export const BLOCK_SIZE = 4096;
const ZEROS = Buffer.alloc(BLOCK_SIZE);
/** Room in the table for mappings that unreadable pages split. */
const SPARE_SEGMENTS = 64;

/** Memory goes in as it comes. What is never added is not in the core, and so reads as missing. */
export class CoreWriter {
  private readonly notes: Buffer;
  private readonly segments: Segment[];
  private readonly tableRoom: number;
  private end: number;

  constructor(
    private readonly output: FileHandle,
    private readonly facts: ProcessFacts,
  ) {
    const { header, segment } = elfLayouts(facts.arch.pointerSize, facts.arch.littleEndian);
    this.notes = notesOf(facts);
    this.tableRoom = facts.mappings.length + SPARE_SEGMENTS;
    // With the table and the notes first, a copy that is cut short is still of use.
    const offset = header.size + this.tableRoom * segment.size;
    this.segments = [{ type: PT_NOTE, flags: 0, offset, address: 0n, size: this.notes.length }];
    this.end = Math.ceil((offset + this.notes.length) / BLOCK_SIZE) * BLOCK_SIZE;
  }

  /** Takes no room on a file system that has sparse files. */
  addZeros({ start, rights }: Mapping, address: bigint, size: number): void {
    const last = this.segments.at(-1);
    if (last?.type === PT_LOAD && address > start && last.address + BigInt(last.size) === address)
      last.size += size;
    else
      this.segments.push({
        type: PT_LOAD,
        flags: flagsOf(rights),
        offset: this.end,
        address,
        size,
      });
    this.end += size;
  }

  async add(mapping: Mapping, address: bigint, bytes: Buffer): Promise<void> {
    const position = this.end;
    this.addZeros(mapping, address, bytes.length);
    const isBlank = (at: number): boolean => ZEROS.equals(bytes.subarray(at, at + BLOCK_SIZE));
    for (let start = 0; start < bytes.length; start += BLOCK_SIZE) {
      let end = start;
      while (end < bytes.length && !isBlank(end)) end += BLOCK_SIZE;
      await this.write(bytes.subarray(start, end), position + start);
      start = end;
    }
  }

  async finish(): Promise<void> {
    const { segments, facts } = this;
    const { arch } = facts;
    const layouts = elfLayouts(arch.pointerSize, arch.littleEndian);
    const table = Buffer.concat(segments.map((segment) => encodeSegment(segment, arch)));
    const tableOffset = segments.length <= this.tableRoom ? layouts.header.size : this.end;
    const end = Math.max(this.end, tableOffset + table.length);
    const word = arch.pointerSize;
    const isMany = segments.length >= MANY_SEGMENTS;
    // biome-ignore format: a record a line or two reads best
    const header = Buffer.concat([
      Buffer.concat([ELF_MAGIC, Buffer.of(word / 4, arch.littleEndian ? 1 : 2, 1)], 16),
      pack(arch, [ET_CORE, 2], [arch.elfMachine, 2], [1, 4], [0, word], [tableOffset, word],
        [isMany ? end : 0, word], [0, 4], [layouts.header.size, 2], [layouts.segment.size, 2],
        [Math.min(segments.length, MANY_SEGMENTS), 2], [layouts.section.size, 2], [isMany ? 1 : 0, 2], [0, 2]),
    ]);
    await this.output.truncate(end);
    if (isMany)
      await this.write(pack(arch, [0, 12 + 4 * word], [segments.length, 4], [0, 2 * word]), end);
    await this.write(this.notes, segments[0]?.offset ?? 0);
    await this.write(table, tableOffset);
    await this.write(header, 0);
  }

  /** On a disk that is filling up, a write may be done only in part. */
  private async write(bytes: Buffer, position: number): Promise<void> {
    for (let done = 0; done < bytes.length; ) {
      const rest = bytes.length - done;
      done += (await this.output.write(bytes, done, rest, position + done)).bytesWritten;
    }
  }
}

function flagsOf(rights: string): number {
  return [...'xwr'].reduce((flags, right, bit) => flags | (+rights.includes(right) << bit), 0);
}

function encodeSegment(
  { type, flags, offset, address, size }: Segment,
  arch: Architecture,
): Buffer {
  const word = arch.pointerSize;
  const place = [offset, address, 0, size, size].map((value) => [value, word] as const);
  const rights = [flags, 4] as const;
  const middle = word === 8 ? [rights, ...place] : [...place, rights];
  return pack(arch, [type, 4], ...middle, [type === PT_LOAD ? BLOCK_SIZE : 4, word]);
}

function notesOf(facts: ProcessFacts): Buffer {
  const { arch, auxiliaryVector, mappings, threads } = facts;
  const files = mappings.flatMap(({ start, end, file }) => (file ? { start, end, ...file } : []));
  const pageSize = BigInt(pageSizeIn(auxiliaryVector, arch));
  const ofProcess = [
    { type: NT_PRPSINFO, content: describeProcess(facts) },
    { type: NT_AUXV, content: auxiliaryVector },
    { type: NT_FILE, content: encodeMappedFiles(files, pageSize, arch) },
  ];
  const ofThreads = threads.flatMap(([id, registers]) =>
    linuxRegisterSets(arch).flatMap((set) => {
      const content = packRegisters(registers, set);
      if (!content) return [];
      if (set.type === NT_PRSTATUS) pack(arch, [id, 4]).copy(content, threadIdOffset(arch));
      return encodeNote(set.owner, { type: set.type, content }, arch);
    }),
  );
  return Buffer.concat([...ofProcess.map((note) => encodeNote('CORE', note, arch)), ...ofThreads]);
}

function describeProcess({ arch, pid, commandLine }: ProcessFacts): Buffer {
  // Of the 32-bit CPUs, only MIPS has 32-bit user ids here.
  const size = arch.pointerSize === 8 ? 136 : arch.name === 'mipsle' ? 128 : 124;
  const info = Buffer.alloc(size);
  pack(arch, [pid, 4]).copy(info, size - INFO_FROM_END.pid);
  info.write(posix.basename(commandLine.split(' ')[0] ?? ''), size - INFO_FROM_END.name, 15);
  info.write(commandLine, size - INFO_FROM_END.commandLine, INFO_FROM_END.commandLine - 1);
  return info;
}
