/** The candidates that a misspelt `word` most likely meant, best first. */
export function closestWords(word: string, candidates: Iterable<string>, limit = 5): string[] {
  const tolerance = word.length < 5 ? 1 : 2;
  const close: [distance: number, candidate: string][] = [];
  for (const candidate of new Set(candidates)) {
    if (Math.abs(candidate.length - word.length) > tolerance) continue;
    const distance = editDistance(word.toLowerCase(), candidate.toLowerCase());
    if (distance <= tolerance) close.push([distance, candidate]);
  }
  close.sort((left, right) => left[0] - right[0]);
  return close.slice(0, limit).map(([, candidate]) => candidate);
}

/** Insertions, deletions, replacements and swaps of neighbours. */
function editDistance(from: string, to: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let row = 1; row <= from.length; row++) {
    const current = [row];
    for (let column = 1; column <= to.length; column++) {
      const isSwap = from[row - 1] === to[column - 2] && from[row - 2] === to[column - 1];
      current[column] = Math.min(
        (previous[column] ?? Infinity) + 1,
        (current[column - 1] ?? Infinity) + 1,
        (previous[column - 1] ?? Infinity) + (from[row - 1] === to[column - 1] ? 0 : 1),
        isSwap ? (older[column - 2] ?? Infinity) + 1 : Infinity,
      );
    }
    [older, previous] = [previous, current];
  }
  return previous[to.length] ?? 0;
}
