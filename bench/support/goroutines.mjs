import assert from 'node:assert/strict';
import { locationOf } from './programs.mjs';
import { runTo, withServer } from './tools.mjs';

/** Editors ask in pages too. */
const PAGE = 10_000;

export function measureListing(tool, binary, count) {
  return withServer(tool, ['exec', binary, '--', `${count}`], async (call) => {
    await runTo(call, locationOf('parked', 'ready'));
    return listParked(call, count);
  });
}

export async function listParked(call, count) {
  const places = ['receive', 'select'].map((marker) => locationOf('parked', marker));
  const parked = new Set();
  let seconds = 0;
  for (let start = 0; start >= 0; ) {
    const { Goroutines, Nextg } = await call('ListGoroutines', { Start: start, Count: PAGE });
    seconds += call.seconds;
    for (const { id, userCurrentLoc: at } of Goroutines)
      if (places.includes(`${at.file}:${at.line}`)) parked.add(id);
    start = Nextg;
  }
  assert.equal(parked.size, count);
  return { seconds };
}
