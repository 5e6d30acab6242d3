import { SondeError } from '../support/errors.js';

/** Reducing a fraction takes time by the square of its size. Go's compiler stops at 512 bits. */
const MAX_BITS = 1n << 16n;

/** An exact fraction in lowest terms, with a positive denominator. Go's constants are exact. */
export class Rational {
  readonly numerator: bigint;
  readonly denominator: bigint;

  constructor(numerator: bigint, denominator = 1n) {
    let [a, b] = [magnitude(numerator), magnitude(denominator)];
    if ((a | b) >> MAX_BITS)
      throw new SondeError(`a constant is too large; the most is ${MAX_BITS} bits`);
    while (b !== 0n) [a, b] = [b, a % b];
    const divisor = denominator < 0n ? -a : a;
    this.numerator = numerator / divisor;
    this.denominator = denominator / divisor;
  }

  /** `float` must be finite. */
  static of(float: number): Rational {
    let [scaled, denominator] = [float, 1n];
    while (!Number.isInteger(scaled)) [scaled, denominator] = [scaled * 2, denominator * 2n];
    return new Rational(BigInt(scaled), denominator);
  }

  get isInteger(): boolean {
    return this.denominator === 1n;
  }

  plus({ numerator, denominator }: Rational): Rational {
    return new Rational(
      this.numerator * denominator + numerator * this.denominator,
      this.denominator * denominator,
    );
  }

  minus(other: Rational): Rational {
    return this.plus(new Rational(-other.numerator, other.denominator));
  }

  times({ numerator, denominator }: Rational): Rational {
    return new Rational(this.numerator * numerator, this.denominator * denominator);
  }

  over({ numerator, denominator }: Rational): Rational {
    return new Rational(this.numerator * denominator, this.denominator * numerator);
  }

  /** The nearest double. */
  toNumber(): number {
    const [above, below] = [Number(this.numerator), Number(this.denominator)];
    // The division of two exact doubles is rounded rightly.
    if (Number.isSafeInteger(above) && Number.isSafeInteger(below)) return above / below;
    // Enough digits to decide any rounding, and a last one that tells a tie from a near miss.
    const scaled = this.numerator * 10n ** 1100n;
    const sticky = scaled % this.denominator === 0n ? 0 : 1;
    const sign = this.numerator < 0n ? '-' : '';
    return Number(`${sign}${magnitude(scaled) / this.denominator}${sticky}e-1101`);
  }
}

function magnitude(integer: bigint): bigint {
  return integer < 0n ? -integer : integer;
}
