import { withoutTypeArguments } from '../../goruntime/names.js';
import type { Location } from '../../library/data.js';
import type { WaitOptions } from '../../library/options.js';
import type { Session } from '../../library/session.js';

type PlaceTest = (location: Location) => boolean;

export const ANY_FRAMES = '...';

/** A line matches only itself, and a function all of its lines. An unknown place is an error. */
export async function testFor(
  session: Session,
  place: string,
  wait: WaitOptions,
): Promise<PlaceTest> {
  const found = await session.locate(place, wait);
  if (/^@|:\d+$/.test(place))
    return ({ file, line }) => found.some((it) => it.file === file && it.line === line);
  const names = [place, ...found.map((it) => it.function)].map(withoutTypeArguments);
  return (location) => names.includes(withoutTypeArguments(location.function));
}

export function matchesStack(
  pattern: readonly (PlaceTest | typeof ANY_FRAMES)[],
  frames: readonly Location[],
): boolean {
  // The numbers of frames that the pattern so far can account for, in rising order.
  let counts = [0];
  for (const part of pattern) {
    const [least] = counts;
    if (least === undefined) return false;
    counts =
      part === ANY_FRAMES
        ? Array.from({ length: frames.length - least + 1 }, (_, more) => least + more)
        : counts.filter((count) => frames[count] && part(frames[count])).map((count) => count + 1);
  }
  return counts.includes(frames.length);
}
