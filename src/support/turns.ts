const resolved = Promise.resolve();

/** Once every promise that can go on has done so, and before any input is read. */
export function atEndOfTurn(work: () => void): void {
  // A tick queued from a microtask runs once all the microtasks are done.
  void resolved.then(() => process.nextTick(work));
}
