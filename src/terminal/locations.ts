import { toBinaryLocation } from '../support/path-rules.js';
import type { Invocation } from './command.js';

/**
 * A location as it was typed, in the binary's terms: without the quotes that a file with spaces in
 * its name may have, and with `substitute-path` undone.
 */
export async function binaryLocation(
  { session, config }: Invocation,
  typed: string,
): Promise<string> {
  const location = typed.replace(/^"(.*?)(?:"(:\d+)|(:\d+)")$/s, '$1$2$3');
  const rules = config['substitute-path'] ?? [];
  return rules.length > 0
    ? toBinaryLocation(location, rules, await session.symbols.sources())
    : location;
}
