// The elements of a large slice, array or map. Their bytes are read in bulk, and the numbers,
// strings and structs among them are decoded on the spot, with no promise for each.

import type { Field, Type } from '../binary/types.js';
import { decodeUnsignedAt } from '../support/bytes.js';
import { getOrCreate } from '../support/collections.js';
import { ignoreFailure } from '../support/errors.js';
import { readEachCached, readRecords } from '../target/bulk-reads.js';
import type { Memory } from '../target/memory.js';
import { formatFloat } from './go-text.js';
import { nameInteger } from './scalars.js';
import { type Value, valueAt } from './value.js';
import { emptyVariableMaker, type Variable } from './variable.js';

/** How the loader treats the values at one depth. */
export interface Level {
  /** The general way to read a value. */
  read(name: string, value: Value): Promise<Variable>;
  /** The fields of a struct that the limits allow, and how they are treated in turn. */
  inside(fields: readonly Field[]): { fields: readonly Field[]; level: Level };
}

export interface CrowdOptions {
  readonly maxStringLen: number;
  /** Whether it takes the general way to read a value of this type. */
  isSpecial(type: Type): boolean;
  readonly viewOf?: (value: Value) => Promise<string | undefined> | undefined;
}

type Draft = { -readonly [Name in keyof Variable]: Variable[Name] };
type PendingString = readonly [Draft, { readonly type: Type; readonly level: Level }];
/** Fills in a variable from its own bytes, which start at `offset`. */
type Filler = (variable: Draft, bytes: Buffer, offset: number) => void;

const NO_BYTES = Buffer.alloc(0);
/** Fewer gain nothing. */
const MIN_COUNT = 200;
/** Of larger ones, the limits may leave most bytes unread. */
const MAX_SIZE = 1024;
/** A longer string is left to the general way, which knows what to do about a garbage length. */
const MAX_STRING_LENGTH = 1 << 16;
/** Divides every page size, so it is readable whole or not at all. */
const TEXT_BLOCK = 512;

export function isCrowd(count: number, element: Type): boolean {
  return count >= MIN_COUNT && element.size > 0 && element.size <= MAX_SIZE;
}

/** Gives the same variables as `level.read` would for each address. */
export class CrowdReader {
  private readonly waiting: Promise<unknown>[] = [];
  /** By the block that their text starts in. */
  private readonly strings = new Map<number, PendingString[]>();
  private readonly unviewed: [Draft, Type][] = [];

  constructor(
    private readonly memory: Memory,
    private readonly options: CrowdOptions,
  ) {}

  async read(type: Type, addresses: readonly bigint[], level: Level): Promise<Variable[]> {
    const { memory, options } = this;
    const [make, fill] = [emptyVariableMaker('', type), this.fillerOf(type, level)];
    const variables = await readRecords(addresses, {
      size: type.size,
      readEach: (ranges) => readEachCached(memory, ranges),
      decode: (address, bytes, offset) => {
        const variable = make(address);
        fill(variable, bytes, offset);
        return variable;
      },
      readAlone: (address) => level.read('', valueAt(memory, type, address)),
    });
    await Promise.all(
      [...this.strings].map(([block, strings]) => this.readStrings(block, strings)),
    );
    const failure = (await Promise.all(this.waiting)).find((outcome) => outcome instanceof Error);
    if (failure) throw failure;
    await Promise.all(
      this.unviewed.map(async ([variable, ownType]) => {
        if (variable.unreadable) return;
        variable.view = await options.viewOf?.(valueAt(memory, ownType, variable.address));
      }),
    );
    return variables;
  }

  private fillerOf(type: Type, level: Level): Filler {
    const fill =
      type.isC || this.options.isSpecial(type) ? undefined : this.plainFillerOf(type, level);
    if (!fill) return (variable) => void this.waiting.push(this.readSlowly(variable, type, level));
    if (!this.options.viewOf) return fill;
    return (variable, bytes, offset) => {
      fill(variable, bytes, offset);
      this.unviewed.push([variable, type]);
    };
  }

  /** Resolves to its error, since nothing awaits it until all the bytes have come. */
  private readSlowly(variable: Draft, type: Type, level: Level): Promise<unknown> {
    return level.read(variable.name, valueAt(this.memory, type, variable.address)).then(
      (whole) => Object.assign(variable, whole),
      (error: unknown) => error,
    );
  }

  private plainFillerOf(type: Type, level: Level): Filler | undefined {
    const { format } = this.memory;
    const { size } = type;
    switch (type.kind) {
      case 'bool':
        return (variable, bytes, offset) => {
          variable.value = String(decodeUnsignedAt(bytes, offset, size, format) !== 0n);
        };
      case 'int':
      case 'uint':
        return (variable, bytes, offset) => {
          const bits = decodeUnsignedAt(bytes, offset, size, format);
          const integer = type.kind === 'int' ? BigInt.asIntN(8 * size, bits) : bits;
          variable.value = String(integer);
          if (type.constants.length > 0) variable.symbol = nameInteger(type, integer);
        };
      case 'float': {
        const read =
          `read${size === 4 ? 'Float' : 'Double'}${format.littleEndian ? 'LE' : 'BE'}` as const;
        return (variable, bytes, offset) => {
          variable.value = formatFloat(bytes[read](offset), size);
        };
      }
      case 'string':
        return this.stringFiller(type, level);
      case 'struct':
        return this.structFiller(type.fields, level);
      default:
        return undefined;
    }
  }

  private stringFiller(type: Type, level: Level): Filler {
    const { format } = this.memory;
    const { pointerSize } = format;
    const slow = { type, level };
    return (variable, bytes, offset) => {
      variable.base = decodeUnsignedAt(bytes, offset, pointerSize, format);
      variable.length = Number(decodeUnsignedAt(bytes, offset + pointerSize, pointerSize, format));
      const block = Math.floor(Number(variable.base) / TEXT_BLOCK);
      if (variable.length === 0) variable.bytes = NO_BYTES;
      else getOrCreate(this.strings, block, () => []).push([variable, slow]);
    };
  }

  /** Those that lie wholly in their block, as most do, share one read of it. */
  private async readStrings(block: number, strings: readonly PendingString[]): Promise<void> {
    const start = BigInt(block * TEXT_BLOCK);
    const bytes = await this.memory.read(start, TEXT_BLOCK).catch(ignoreFailure);
    for (const [variable, { type, level }] of strings) {
      const offset = Number(variable.base - start);
      const end = offset + Math.min(variable.length, this.options.maxStringLen);
      if (bytes && offset >= 0 && end <= TEXT_BLOCK && variable.length <= MAX_STRING_LENGTH) {
        variable.bytes = bytes.subarray(offset, end);
        variable.value = bytes.toString('utf8', offset, end);
      } else this.waiting.push(this.readSlowly(variable, type, level));
    }
  }

  private structFiller(all: readonly Field[], level: Level): Filler {
    const inside = level.inside(all);
    const parts = inside.fields.map(({ name, type, offset }) => ({
      make: emptyVariableMaker(name, type),
      offset,
      distance: BigInt(offset),
      fill: this.fillerOf(type, inside.level),
    }));
    return (variable, bytes, start) => {
      variable.length = all.length;
      variable.children = parts.map(({ make, offset, distance, fill }) => {
        const child = make(variable.address + distance);
        fill(child, bytes, start + offset);
        return child;
      });
    };
  }
}
