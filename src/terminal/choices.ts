import { UsageError } from './command.js';

/** The word that follows an option which takes one of a few. */
export function parseChoice<T extends string>(
  word: string,
  choices: readonly T[],
  option: string,
): T {
  const chosen = choices.find((choice) => choice === word);
  if (chosen) return chosen;
  throw new UsageError(`${option} takes one of ${choices.join(', ')}${word && `, not "${word}"`}`);
}
