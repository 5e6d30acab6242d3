// What a core file says of a process, whichever format it is in.

import type { Architecture, RegisterNumber } from '../../arch/architecture.js';
import type { FileReader } from '../../binary/file-reader.js';
import type { AddressRange } from '../../binary/object-file.js';
import type { FatalSignal, LoadAddresses, ThreadId } from '../target.js';

/** Memory that the process had. */
export interface Region extends AddressRange {
  /** Where its bytes are in the core, which may end sooner. Missing if they were left out. */
  readonly offset?: number;
  readonly isWritable: boolean;
}

export interface MappedFile extends AddressRange {
  readonly path: string;
  /** In the mapped file. */
  readonly offset: bigint;
}

export type RegisterFile = Map<RegisterNumber, Buffer>;

export interface Snapshot {
  readonly file: FileReader;
  /** That of the program which it can be a core of. */
  readonly format: 'elf' | 'pe';
  readonly arch: Architecture;
  readonly pid: number;
  readonly commandLine: string;
  /** The one that was struck, or selected, comes first. */
  readonly threads: ReadonlyMap<ThreadId, RegisterFile>;
  readonly signal?: FatalSignal;
  readonly regions: readonly Region[];
  readonly mappedFiles: readonly MappedFile[];
  readonly loadAddresses: LoadAddresses;
  /** It was taken without the heap and the globals. */
  readonly hasOnlyStacks?: boolean;
  /** How long the file would be if it were whole. */
  readonly fullSize: number;
}

/** No table of a real core is this long. */
const MAX_TABLE_SIZE = 1 << 28;

/** As much of a range as the file has. */
export function readUpTo(
  file: FileReader,
  offset: number | bigint,
  length: number | bigint,
): Buffer {
  const available = Math.min(Number(length), file.size - Number(offset), MAX_TABLE_SIZE);
  return available > 0 ? file.read(Number(offset), available) : Buffer.alloc(0);
}
