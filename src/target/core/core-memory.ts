import { statSync } from 'node:fs';
import { FileReader } from '../../binary/file-reader.js';
import type { AddressRange, ObjectFile } from '../../binary/object-file.js';
import { hex, type WordFormat } from '../../support/bytes.js';
import { compareBigInts, getOrCreate, lastAtOrBefore } from '../../support/collections.js';
import { ignoreFailure, SondeError } from '../../support/errors.js';
import { type Memory, unreadableAt } from '../memory.js';
import type { MappedFile, Region, Snapshot } from './snapshot.js';

/** Memory from some address up to `end`, all of which one file has. */
interface Stretch {
  readonly end: bigint;
  read(length: number): Buffer;
}

interface Constant extends AddressRange {
  readonly file: ObjectFile;
  readonly bias: bigint;
}

/** A length above this is garbage, or must be read in parts. */
const MAX_READ_LENGTH = 256 << 20;

export const CANNOT_CHANGE = 'this is a core dump, which can only be read';

/**
 * The core's own bytes, over the files that the process had mapped. A file is believed only where
 * the process cannot have changed it, so that what is missing never passes for its initial value.
 */
export class CoreMemory implements Memory {
  readonly format: WordFormat;
  private readonly regions: readonly Region[];
  private readonly constants: Constant[] = [];
  private dataFiles: readonly MappedFile[] = [];
  private readonly readers = new Map<string, FileReader | undefined>();

  constructor(private readonly snapshot: Snapshot) {
    this.format = snapshot.arch;
    this.regions = withoutNested(snapshot.regions);
  }

  /** `file` must be the very build that was loaded there. */
  addImage(file: ObjectFile, bias: bigint): void {
    for (const { start, end, isConstant } of file.segments)
      if (isConstant) this.constants.push({ start: start + bias, end: end + bias, file, bias });
  }

  /** Mappings of files that are not code, by their paths on this machine. */
  setDataFiles(files: readonly MappedFile[]): void {
    this.dataFiles = files;
  }

  async read(address: bigint, length: number): Promise<Buffer> {
    if (!(length >= 0 && length <= MAX_READ_LENGTH)) throw unreadableAt(address);
    const end = address + BigInt(length);
    const parts: [Stretch, number][] = [];
    for (let at = address; at < end; ) {
      const stretch = this.stretchAt(at);
      parts.push([stretch, Number(earlier(stretch.end, end) - at)]);
      at = stretch.end;
    }
    const pieces = parts.map(([stretch, size]) => stretch.read(size));
    return (pieces.length === 1 && pieces[0]) || Buffer.concat(pieces);
  }

  async write(): Promise<void> {
    throw new SondeError(CANNOT_CHANGE);
  }

  close(): void {
    for (const reader of this.readers.values()) reader?.close();
  }

  private stretchAt(address: bigint): Stretch {
    const { file } = this.snapshot;
    const before = lastAtOrBefore(this.regions, ({ start }) => start <= address);
    const region = before && address < before.end ? before : undefined;
    const isWritten = region?.offset !== undefined;
    const own = isWritten && inFile(file, { ...region, offset: region.offset ?? 0 }, address);
    if (own) return own;
    const mayBeData = !isWritten && !region?.isWritable;
    const other = this.inImage(address) ?? (mayBeData ? this.inDataFile(address) : undefined);
    if (other) {
      const next = region?.end ?? this.regions.find(({ start }) => start > address)?.start;
      return { ...other, end: earlier(other.end, next ?? other.end) };
    }
    if (!region) throw unreadableAt(address);
    const reason = isWritten ? 'the core is cut short before it' : 'the core leaves it out';
    throw new SondeError(`cannot read memory at ${hex(address)}: ${reason}`);
  }

  private inImage(address: bigint): Stretch | undefined {
    const found = this.constants.find(({ start, end }) => start <= address && address < end);
    return (
      found && { end: found.end, read: (size) => found.file.readAt(address - found.bias, size) }
    );
  }

  private inDataFile(address: bigint): Stretch | undefined {
    const mapped = this.dataFiles.find(({ start, end }) => start <= address && address < end);
    const reader = mapped && getOrCreate(this.readers, mapped.path, () => this.open(mapped.path));
    return reader && inFile(reader, { ...mapped, offset: Number(mapped.offset) }, address);
  }

  /** A file that has been written to since the core was no longer tells what the process saw. */
  private open(path: string): FileReader | undefined {
    try {
      const isOlder = statSync(path).mtimeMs <= statSync(this.snapshot.file.path).mtimeMs;
      return isOlder ? new FileReader(path) : undefined;
    } catch (error) {
      return error instanceof Error && 'errno' in error ? undefined : ignoreFailure(error);
    }
  }
}

function inFile(
  file: FileReader,
  { start, end, offset }: AddressRange & { readonly offset: number },
  address: bigint,
): Stretch | undefined {
  const position = offset + Number(address - start);
  if (position >= file.size) return undefined;
  return {
    end: earlier(end, address + BigInt(file.size - position)),
    read: (length) => file.read(position, length),
  };
}

function earlier(left: bigint, right: bigint): bigint {
  return left < right ? left : right;
}

/** In order, such that the last one to start at or before an address is the one to hold it. */
function withoutNested(regions: readonly Region[]): Region[] {
  let reached = 0n;
  return regions
    .toSorted((left, right) => compareBigInts(left.start, right.start))
    .filter(({ start, end }) => {
      if (end <= reached || end <= start) return false;
      reached = end;
      return true;
    });
}
