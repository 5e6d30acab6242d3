import { locationOf } from './programs.mjs';

const lineOf = (marker) => Number(locationOf('ledger', marker).split(':').at(-1));
const [LOOP, FIRST, LAST] = ['loop', 'first', 'last'].map(lineOf);

export const LOOP_LENGTH = LAST - LOOP + 1;

/** Where the ledger is after so many of `next` from the first line of its loop. */
export function placeAfter(steps) {
  const line = LOOP + ((FIRST - LOOP + steps) % LOOP_LENGTH);
  return { line, round: Math.floor(steps / LOOP_LENGTH) };
}
