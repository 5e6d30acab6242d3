import { basename } from 'node:path';
import { isatty } from 'node:tty';
import type { Progress } from '../session/starting/starter.js';
import { writeAll } from '../terminal/output.js';

const BAR_WIDTH = 24;

/** A bar on a terminal; elsewhere one line for each file. */
export function progressReporter(): (progress: Progress) => void {
  let announced: string | undefined;
  return ({ label, done, total }) => {
    // The label is a path that the target chose.
    const name = basename(label).replace(/\p{C}/gu, '?');
    const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(1);
    if (isatty(2) && total > 0) {
      const bar = '#'.repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, '.');
      writeAll(
        2,
        `\rFetching ${name} [${bar}] ${megabytes(done)}/${megabytes(total)} MB${done === total ? '\n' : ''}`,
      );
    } else if (announced !== label) writeAll(2, `Fetching ${name} from the target\n`);
    announced = label;
  };
}
