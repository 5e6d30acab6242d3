import { getOrCreate } from '../support/collections.js';
import type { Machine, RegisterNumber } from './architecture.js';

export type Label = number;

/** How to take a thread out of a trampoline, to where it would be in the program's own code. */
export interface WayBack {
  readonly pc: bigint;
  /** The other registers that differ there. */
  restore?(machine: Machine): Promise<[RegisterNumber, bigint][]>;
}

/** It holds from its address up to the next one's. */
export interface Stretch extends WayBack {
  readonly address: bigint;
}

/** Collects machine code, and the way back from each of its instructions. */
export class CodeWriter {
  readonly stretches: Stretch[] = [];
  private readonly parts: Buffer[] = [];
  private readonly labels: bigint[] = [];
  private readonly literals = new Map<bigint, Label>();

  private constructor(
    public address: bigint,
    /** Those of the first pass. No instruction's length may depend on one. */
    private readonly knownLabels: readonly bigint[] = [],
  ) {}

  /** Runs `write` twice, since only the second time knows where the labels are. */
  static assemble<T>(address: bigint, write: (code: CodeWriter) => T): T & { bytes: Buffer } {
    const first = new CodeWriter(address);
    write(first);
    first.finish();
    const second = new CodeWriter(address, first.labels);
    return { ...write(second), bytes: second.finish() };
  }

  emit(bytes: Buffer): void {
    this.parts.push(bytes);
    this.address += BigInt(bytes.length);
  }

  /** For the instructions from here on. */
  leadBack(wayBack: WayBack): void {
    this.stretches.push({ ...wayBack, address: this.address });
  }

  label(): Label {
    return this.labels.push(0n) - 1;
  }

  mark(label: Label): void {
    this.labels[label] = this.address;
  }

  addressOf(label: Label): bigint {
    return this.knownLabels[label] ?? this.address;
  }

  /** The address of a word with that value, after the code. */
  literal(value: bigint): bigint {
    return this.addressOf(getOrCreate(this.literals, value, () => this.label()));
  }

  private finish(): Buffer {
    this.emit(Buffer.alloc(Number(-this.address & 7n)));
    for (const [value, label] of this.literals) {
      const word = Buffer.alloc(8);
      word.writeBigUInt64LE(value);
      this.mark(label);
      this.emit(word);
    }
    return Buffer.concat(this.parts);
  }
}
