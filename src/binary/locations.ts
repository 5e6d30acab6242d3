import { SondeError } from '../support/errors.js';
import type { Outcome, PieceRecord } from './dwarf-records.js';

/** What a location expression may ask of a frame. */
export interface LocationContext {
  register(number: number): bigint;
  readUnsigned(address: bigint, size: number): Promise<bigint>;
  cfa(): bigint;
  frameBase(): Promise<bigint>;
}

export type Place =
  | { readonly kind: 'missing' }
  | { readonly kind: 'memory'; readonly address: bigint }
  | { readonly kind: 'register'; readonly register: number }
  | { readonly kind: 'value'; readonly value: bigint }
  | { readonly kind: 'bytes'; readonly bytes: Buffer };

export interface Piece {
  /** Missing when the piece is the whole value. */
  readonly size?: number;
  readonly place: Place;
}

const MAX_QUESTIONS = 256;

/** How an expression last went on after no answer, after one, and so on. */
export type Trail = { readonly answers: readonly bigint[]; readonly outcome: Outcome }[];

/**
 * The decoder cannot wait for the target, so it asks, and is run again with the answers so far. While
 * they are those on the `trail`, it need not be run at all.
 */
export async function resolveLocation(
  evaluate: (answers: BigUint64Array) => Outcome,
  context: LocationContext,
  trail: Trail = [],
): Promise<Piece[]> {
  const answers: bigint[] = [];
  while (answers.length < MAX_QUESTIONS) {
    const outcome = outcomeOf(answers, trail, evaluate);
    switch (outcome.kind) {
      case 'done':
        return outcome.pieces.map(toPiece);
      case 'needsRegister':
        answers.push(context.register(outcome.register));
        break;
      case 'needsMemory':
        answers.push(await context.readUnsigned(BigInt(outcome.address), outcome.size));
        break;
      case 'needsCfa':
        answers.push(context.cfa());
        break;
      case 'needsFrameBase':
        answers.push(await context.frameBase());
    }
  }
  throw new SondeError('a location expression does not end');
}

function outcomeOf(
  answers: readonly bigint[],
  trail: Trail,
  evaluate: (answers: BigUint64Array) => Outcome,
): Outcome {
  const last = trail[answers.length];
  if (last?.answers.every((answer, index) => answer === answers[index])) return last.outcome;
  const outcome = evaluate(BigUint64Array.from(answers));
  trail[answers.length] = { answers: [...answers], outcome };
  return outcome;
}

/** For an expression that computes an address, such as a frame base or an unwind rule. */
export function addressOfPieces([piece]: readonly Piece[], context: LocationContext): bigint {
  if (piece?.place.kind === 'memory') return piece.place.address;
  if (piece?.place.kind === 'register') return context.register(piece.place.register);
  throw new SondeError('the frame has no address');
}

function toPiece({ size, place }: PieceRecord): Piece {
  const sized = (converted: Place): Piece => ({ size: size ?? undefined, place: converted });
  if (place.kind === 'memory') return sized({ kind: 'memory', address: BigInt(place.address) });
  if (place.kind === 'value') return sized({ kind: 'value', value: BigInt(place.value) });
  if (place.kind === 'bytes') return sized({ kind: 'bytes', bytes: Buffer.from(place.bytes) });
  return sized(place);
}
