import type { Architecture, RegisterNumber } from '../arch/architecture.js';
import { decodeUnsigned, encodeInteger } from '../support/bytes.js';
import { SondeError } from '../support/errors.js';

/** The registers of a thread or a frame at one moment. A caller's frame has only a few. */
export class Registers {
  private readonly decoded: (bigint | undefined)[] = [];

  constructor(
    readonly arch: Architecture,
    /** In the target's byte order. */
    readonly bytes: (number: RegisterNumber) => Buffer | undefined,
  ) {}

  static of(arch: Architecture, values: ReadonlyMap<RegisterNumber, bigint>): Registers {
    const registers = new Registers(arch, (number) => {
      const value = values.get(number);
      return value === undefined ? undefined : encodeInteger(value, arch.pointerSize, arch);
    });
    for (const [number, value] of values)
      registers.decoded[number] = BigInt.asUintN(8 * arch.pointerSize, value);
    return registers;
  }

  get pc(): bigint {
    return this.require(this.arch.pc);
  }

  get sp(): bigint {
    return this.require(this.arch.sp);
  }

  get(number: RegisterNumber): bigint | undefined {
    const known = this.decoded[number];
    if (known !== undefined) return known;
    const bytes = this.bytes(number);
    this.decoded[number] = bytes && decodeUnsigned(bytes, this.arch);
    return this.decoded[number];
  }

  require(number: RegisterNumber): bigint {
    return this.get(number) ?? decodeUnsigned(this.requireBytes(number), this.arch);
  }

  requireBytes(number: RegisterNumber): Buffer {
    const bytes = this.bytes(number);
    if (bytes) return bytes;
    const name = this.arch.registers.find((register) => register.number === number)?.name;
    throw new SondeError(`register ${name ?? number} is not known in this frame`);
  }

  with(number: RegisterNumber, value: bigint): Registers {
    const changed = encodeInteger(value, this.arch.pointerSize, this.arch);
    return new Registers(this.arch, (asked) => (asked === number ? changed : this.bytes(asked)));
  }
}
