import { basename } from 'node:path';
import { splitWords } from '../support/words.js';

const TAB_WIDTH = 8;

export function fitsWindow(text: string): boolean {
  const { rows, columns } = process.stdout;
  if (!rows || !columns) return true;
  let used = 0;
  for (const line of text.split('\n')) {
    const width = line
      .split('\t')
      .reduce(
        (sum, part, index) => (index && sum + TAB_WIDTH - (sum % TAB_WIDTH)) + part.length,
        0,
      );
    used += Math.max(1, Math.ceil(width / columns));
    if (used > rows) return false;
  }
  return true;
}

/** False if there is no pager to run. Only `less` is known to show colours. */
export async function runPager(plain: string, coloured: string): Promise<boolean> {
  const chosen = process.env.DELVE_PAGER ?? process.env.PAGER;
  const { execa } = await import('execa');
  for (const [pager, ...args] of chosen === undefined
    ? [['less'], ['more']]
    : [splitWords(chosen)]) {
    if (!pager) return false;
    const isLess = basename(pager) === 'less';
    const { exitCode, signal } = await execa(pager, isLess ? ['-R', ...args] : args, {
      input: isLess ? coloured : plain,
      stdout: 'inherit',
      stderr: 'inherit',
      // X leaves the text on the screen, to be read while typing the next command.
      env: { LESS: process.env.LESS ?? 'FX' },
      reject: false,
    });
    if (exitCode !== undefined || signal) return true;
  }
  return false;
}
