import fc from 'fast-check';
import { SondeError } from '../../src/support/errors.js';

/** `make fuzz` sets it: each property then runs for this long, from a new seed. */
const SECONDS = Number(process.env.SONDE_FUZZ_SECONDS ?? 0);

/** A failure prints its seed and its input. */
export function holds<T>(input: fc.Arbitrary<T>, runs: number, check: (input: T) => unknown) {
  const extent = SECONDS
    ? { numRuns: Number.MAX_SAFE_INTEGER, interruptAfterTimeLimit: SECONDS * 1000 }
    : { numRuns: runs, seed: 1 };
  // The checks of one test share a file or a session, so one that is cut off must finish first.
  let last: Promise<unknown>;
  const property = fc.asyncProperty(input, async (value) => {
    last = (async () => check(value))();
    await last;
  });
  return fc.assert(property, extent).finally(() => last.catch(() => {}));
}

/** Counts answers and refusals, so that a test can show that it got both. Other errors pass. */
export class Outcomes {
  answers = 0;
  refusals = 0;

  async of<T>(work: () => T | Promise<T>): Promise<T | undefined> {
    try {
      const answer = await work();
      this.answers++;
      return answer;
    } catch (error) {
      if (!(error instanceof SondeError) || !error.message) throw error;
      this.refusals++;
      return undefined;
    }
  }

  get hasBoth() {
    return this.answers > 0 && this.refusals > 0;
  }
}

/** One of the samples, with parts of it cut out, repeated, or replaced by `pieces`. */
export function garbled(samples: string[], pieces: string[]) {
  const piece = fc.oneof(fc.constantFrom(...pieces), fc.string({ unit: 'binary', maxLength: 2 }));
  const edit = fc.tuple(fc.nat(), fc.nat(6), fc.option(piece, { freq: 3 }), fc.nat(3));
  return fc
    .tuple(fc.constantFrom(...samples), fc.array(edit, { maxLength: 4 }))
    .map(([sample, edits]) =>
      edits.reduce((text, [position, length, replacement, times]) => {
        const at = position % (text.length + 1);
        const middle = replacement ?? text.slice(at, at + length).repeat(times);
        return text.slice(0, at) + middle + text.slice(at + (replacement ? times : length));
      }, sample),
    );
}
